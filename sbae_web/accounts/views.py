from contextlib import suppress

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, SetPasswordForm
from django.contrib.auth.views import LoginView, PasswordResetConfirmView
from django.core.exceptions import NON_FIELD_ERRORS
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext as _
from rest_framework.authtoken.models import Token

from sbae_web.accounts.first_account import opens_first_account
from sbae_web.accounts.forms import AccountForm, EmailForm, ForgottenForm, SignInForm
from sbae_web.accounts.links import mailed, reset_link
from sbae_web.accounts.models import User
from sbae_web.accounts.throttling import TooManyTries, count_try, forgive
from sbae_web.common.forms import submitted


def signed_in(request: HttpRequest) -> User:
    """The user of a view that requires signing in."""
    assert isinstance(request.user, User)
    return request.user


@login_not_required
def first_account(request: HttpRequest, token: str) -> HttpResponse:
    if not opens_first_account(token):
        raise Http404
    form = AccountForm(**submitted(request), instance=User(is_superuser=True))
    if form.is_valid():
        login(request, form.save())
        return redirect("home")
    return render(request, "accounts/first_account.html", {"form": form})


class SignIn(LoginView):
    form_class, template_name = SignInForm, "accounts/login.html"

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        status = 429 if form.has_error(NON_FIELD_ERRORS, "throttled") else 200
        return self.render_to_response(self.get_context_data(form=form), status=status)


def account(request: HttpRequest) -> HttpResponse:
    user, tokens = signed_in(request), Token.objects.filter(user=signed_in(request))
    form, key = EmailForm(user, **submitted(request) if "email" in request.POST else {}), None
    if form.is_valid():
        user.email = form.cleaned_data["email"]
        user.save(update_fields=["email"])
        messages.success(request, _("Your e-mail address is saved."))
        return redirect("account")
    if "revoke" in request.POST:
        tokens.delete()
        messages.success(request, _("The token is revoked."))
        return redirect("account")
    if "token" in request.POST:
        made, is_new = Token.objects.get_or_create(user=user)
        key = made.key if is_new else None
    context = {"form": form, "token": tokens.first(), "key": key, "has_mail": settings.SBAE_EMAIL_URL}
    return render(request, "accounts/account.html", context)


def change_password(request: HttpRequest) -> HttpResponse:
    form = PasswordChangeForm(signed_in(request), **submitted(request))
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, _("Your password is changed."))
        return redirect("home")
    return render(request, "accounts/password.html", {"form": form})


@login_not_required
def forgot_password(request: HttpRequest) -> HttpResponse:
    """It answers the same whether or not the account exists."""
    form = ForgottenForm(**submitted(request))
    if settings.SBAE_EMAIL_URL and form.is_valid():
        name = form.cleaned_data["name"]
        with suppress(TooManyTries):
            count_try(request, f"forgotten {name}")
            for user in User.objects.filter(Q(username__iexact=name) | Q(email__iexact=name), is_active=True):
                text = _("To choose a new password for “%(name)s”, open this link within 3 days:") % {"name": user}
                mailed(user.email, _("A new password for sbae"), f"{text}\n\n{reset_link(request, user)}\n")
        messages.info(request, _("If that account has an e-mail address, a link is on its way."))
        return redirect("login")
    return render(request, "accounts/forgotten.html", {"form": form if settings.SBAE_EMAIL_URL else None})


class ResetPassword(PasswordResetConfirmView):
    """Whoever knew the old password loses their sessions and the token too."""

    template_name, success_url = "accounts/reset.html", reverse_lazy("login")

    def form_valid(self, form: SetPasswordForm) -> HttpResponse:
        Token.objects.filter(user=form.user).delete()
        forgive(form.user.get_username())
        messages.success(self.request, _("Your password is changed."))
        return super().form_valid(form)
