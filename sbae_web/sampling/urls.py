from django.urls import path

from sbae_web.sampling import views

urlpatterns = [
    path("design/", views.sources, name="design"),
    path("design/strata/", views.strata, name="design-strata"),
    path("design/allocation/", views.allocation, name="design-allocation"),
    path("design/preview/", views.preview, name="design-preview"),
    path("design/draws/<int:job_id>/plots.<slug:kind>", views.drawn_plots, name="drawn-plots"),
    path("design/draws/<int:job_id>/adopt/", views.adopt, name="adopt-sample"),
]
