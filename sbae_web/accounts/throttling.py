"""Slows the guessing of passwords. The count is in the database, so it holds across processes and without Redis."""

import math
from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from sbae_web.accounts.models import Try, User

WINDOW = timedelta(minutes=15)
# A whole office may share one address, and a stranger at one address must not lock a person out at another.
LIMITS = {("name", "address"): 10, ("name",): 50, ("address",): 200}


class TooManyTries(Exception):
    def __init__(self, wait: timedelta) -> None:
        self.seconds = math.ceil(wait.total_seconds())
        text = _("Too many tries. Wait %(minutes)s min, and try again.")
        super().__init__(text % {"minutes": math.ceil(self.seconds / 60)})


def address_of(request: HttpRequest) -> str:
    """Of a forwarded list only the last is the proxy's own word."""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2] if settings.SBAE_BEHIND_PROXY else ""
    return (forwarded.strip() or request.META.get("REMOTE_ADDR", ""))[:64]


def _digest(name: str) -> str:
    plain = User.normalize_username(name).strip().casefold().encode(errors="replace")
    return salted_hmac(__name__, plain, algorithm="sha256").hexdigest()


def count_try(request: HttpRequest, name: str) -> None:
    """Call it before the password is checked, so that guesses sent all at once are counted too."""
    now = timezone.now()
    Try.objects.filter(created__lt=now - WINDOW).delete()
    own = Try.objects.create(name=_digest(name), address=address_of(request))
    for fields, limit in LIMITS.items():
        others = Try.objects.filter(**{field: getattr(own, field) for field in fields}).exclude(pk=own.pk)
        if oldest := others.order_by("-created")[limit - 1 : limit].first():
            own.delete()
            raise TooManyTries(oldest.created + WINDOW - now)


def forgive(name: str, request: HttpRequest | None = None) -> None:
    """The tries from that request's address, or with none from everywhere."""
    Try.objects.filter(name=_digest(name), **{"address": address_of(request)} if request else {}).delete()
