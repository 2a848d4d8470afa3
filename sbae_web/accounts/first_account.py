"""A new installation has no account. The console shows a secret link at which the first one is made."""

from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from sbae_web.accounts.models import User


def _token() -> str:
    return salted_hmac(__name__, "first account", algorithm="sha256").hexdigest()[:32]


def first_account_path() -> str | None:
    return None if User.objects.exists() else reverse("first-account", args=[_token()])


def opens_first_account(token: str) -> bool:
    return constant_time_compare(token, _token()) and not User.objects.exists()
