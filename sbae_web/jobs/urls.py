from django.urls import path

from sbae_web.jobs import views

urlpatterns = [path("jobs/<int:job_id>/", views.progress, name="job")]
