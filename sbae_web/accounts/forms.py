from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm, UserCreationForm
from django.utils.translation import gettext_lazy as _

from sbae_web.accounts.models import User
from sbae_web.accounts.throttling import TooManyTries, count_try, forgive


class AccountForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username"]
        help_texts = {"username": ""}


class SignInForm(AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        assert self.request
        try:
            count_try(self.request, name := self.cleaned_data["username"])
        except TooManyTries as error:
            raise forms.ValidationError(str(error), code="throttled") from error
        super().clean()
        forgive(name, self.request)
        return self.cleaned_data


class EmailForm(forms.Form):
    email = forms.EmailField(label=_("E-mail address"), required=False, max_length=254)
    password = forms.CharField(
        label=_("Your password"), strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, user: User, **arguments: Any) -> None:
        super().__init__(initial={"email": user.email}, **arguments)
        self.user = user

    def clean_password(self) -> None:
        if not self.user.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError(_("That is not your password."))


class ForgottenForm(forms.Form):
    name = forms.CharField(label=_("Username or e-mail address"), max_length=254)
