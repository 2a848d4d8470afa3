from django.urls import path

from sbae_web.administration import views

urlpatterns = [
    path("", views.jobs, name="admin-jobs"),
    path("jobs/<int:job_id>/cancel/", views.cancel, name="admin-cancel"),
    path("accounts/", views.accounts, name="admin-accounts"),
    path("accounts/<int:user_id>/", views.change_account, name="admin-account"),
    path("log/", views.log, name="admin-log"),
]
