from collections.abc import Sequence

from django.http import HttpResponse
from django.utils.text import slugify

from estimation.results import Row
from sbae_web.files.output import rows_as_csv


def download(content: bytes, content_type: str, title: str, extension: str) -> HttpResponse:
    """The title is reduced to plain letters, so a user's text cannot shape the header."""
    disposition = f'attachment; filename="{slugify(title)[-100:].strip("-_")}.{extension}"'
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})


def csv_download(rows: Sequence[Row], title: str) -> HttpResponse:
    # Excel reads UTF-8 only after a byte-order mark.
    return download(rows_as_csv(rows).encode("utf-8-sig"), "text/csv; charset=utf-8", title, "csv")
