from django import forms
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.utils.translation import gettext_lazy as _

from sbae_web.accounts.models import User
from sbae_web.projects.models import Role


class RolesForm(forms.Form):
    roles = forms.MultipleChoiceField(choices=Role.choices, required=False)


class MemberForm(forms.Form):
    username = forms.CharField(label=_("Username"), max_length=150, validators=[UnicodeUsernameValidator()])
    password = forms.CharField(
        label=_("First password"),
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("Only for someone with no account yet. They can change it after signing in."),
    )
    roles = forms.MultipleChoiceField(label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple)

    def clean_username(self) -> str:
        return User.normalize_username(self.cleaned_data["username"])

    def clean_password(self) -> str:
        username, password = self.cleaned_data.get("username"), self.cleaned_data["password"]
        if username is None:
            return password
        if User.objects.filter(username__iexact=username).exists():
            if password:
                raise forms.ValidationError(
                    _("This username is taken. Leave the password empty to add that person, or choose another name.")
                )
        elif password:
            validate_password(password)
        else:
            raise forms.ValidationError(_("Nobody has this username. Give a first password to make the account."))
        return password


class InvitationForm(forms.Form):
    invitee = forms.CharField(label=_("Name or e-mail address"), max_length=254)
    roles = forms.MultipleChoiceField(label=_("Invite as"), choices=Role.choices, widget=forms.CheckboxSelectMultiple)
