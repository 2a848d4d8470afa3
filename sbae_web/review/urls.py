from django.urls import path

from sbae_web.review import views

urlpatterns = [
    path("progress/", views.progress, name="progress"),
    path("agreement/", views.agreement, name="agreement"),
    path("agreement/rows.csv", views.agreement_csv, name="agreement-csv"),
    path("disputes/", views.disputes, name="disputes"),
    path("disputes/<int:plot_id>/", views.plot_history, name="plot"),
]
