from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from sbae_web.accounts.first_account import opens_first_account
from sbae_web.accounts.forms import AccountForm
from sbae_web.accounts.models import User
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


def change_password(request: HttpRequest) -> HttpResponse:
    form = PasswordChangeForm(signed_in(request), **submitted(request))
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, _("Your password is changed."))
        return redirect("home")
    return render(request, "accounts/password.html", {"form": form})
