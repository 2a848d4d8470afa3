from django.contrib.auth.forms import UserCreationForm

from sbae_web.accounts.models import User


class AccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username"]
        help_texts = {"username": ""}
