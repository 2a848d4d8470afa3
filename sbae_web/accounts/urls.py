from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from sbae_web.accounts import views

urlpatterns = [
    path("login/", LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", views.change_password, name="change-password"),
    path("first/<slug:token>/", views.first_account, name="first-account"),
]
