from django.contrib.auth.views import LogoutView
from django.urls import path

from sbae_web.accounts import views

urlpatterns = [
    path("", views.account, name="account"),
    path("login/", views.SignIn.as_view(), name="login"),
    path("forgotten/", views.forgot_password, name="forgot-password"),
    path("reset/<uidb64>/<token>/", views.ResetPassword.as_view(), name="reset-password"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", views.change_password, name="change-password"),
    path("first/<slug:token>/", views.first_account, name="first-account"),
]
