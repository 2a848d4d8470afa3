"""Says so in plain words when the database is away or the disk is full."""

import errno
import shutil
import sys

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views import defaults

from sbae_web.common.middleware import Handler

# Uploads may not take this much of the disk, so that labels can still be saved.
RESERVE_BYTES = 100 << 20
# The web server sets it if it had no room for a request's body.
DISK_FULL_HEADER = "SBAE_DISK_FULL"
SQLITE_FULL, POSTGRES_DISK_FULL = 13, "53100"


def is_disk_full(error: BaseException | None) -> bool:
    return error is not None and (
        getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        or getattr(error, "sqlite_errorcode", None) == SQLITE_FULL
        or getattr(error, "sqlstate", None) == POSTGRES_DISK_FULL
        or is_disk_full(error.__cause__ or error.__context__)
    )


def keep_room(get_response: Handler) -> Handler:
    """An upload needs room twice: as it arrives, and where it is kept."""

    def check(request: HttpRequest) -> HttpResponseBase:
        if f"HTTP_{DISK_FULL_HEADER}" in request.META:
            return _disk_full(request)
        length = str(request.META.get("CONTENT_LENGTH", ""))
        is_upload = request.content_type == "multipart/form-data" and length.isdecimal()
        if is_upload and shutil.disk_usage(settings.SBAE_HOME).free < 2 * int(length) + RESERVE_BYTES:
            return _disk_full(request)
        return get_response(request)

    return check


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls it while the error is being handled, whether a view or a middleware raised it."""
    if is_disk_full(error := sys.exception()):
        return _disk_full(request)
    if isinstance(error, OperationalError | InterfaceError):
        text = _("The database does not answer. What you saved before is safe. Try again in a moment.")
        return _outage(request, text, 503)
    return defaults.server_error(request)


def _disk_full(request: HttpRequest) -> HttpResponse:
    # A browser shows no answer until it has sent everything.
    while request.read(1 << 20):
        pass
    text = _(
        "The server's disk is too full, so this was not stored. What you saved before is safe. Tell its administrator."
    )
    return _outage(request, text, 507)


def _outage(request: HttpRequest, text: str, status: int) -> HttpResponse:
    """The page is made without the request, whose user would need the database."""
    headers = {"Retry-After": "5"} if status == 503 else {}
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": text}, status=status, headers=headers)
    return HttpResponse(render_to_string("500.html", {"cause": text}), status=status, headers=headers)
