from django.urls import path

from sbae_web.reports import views

urlpatterns = [
    path("estimates/", views.estimates, name="estimates"),
    path("estimates/<int:number>/", views.estimate, name="estimate"),
    path("estimates/<int:number>/rows.csv", views.estimate_csv, name="estimate-csv"),
    path("estimates/<int:number>/workbook.xlsx", views.estimate_xlsx, name="estimate-xlsx"),
]
