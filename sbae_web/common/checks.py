"""Settings that would fail later, and less clearly."""

import re

from django.conf import settings
from django.core.checks import Error


def check_addresses(**_options: object) -> list[Error]:
    faults = []
    if settings.SBAE_URL and not re.fullmatch(r"https?://[^/?#@\s]+", settings.SBAE_URL):
        faults.append(Error("SBAE_URL is no site's address.", "Write it as https://sbae.example.org.", id="sbae.E001"))
    if settings.SBAE_EMAIL_URL and not re.match(r"(smtp|smtps|smtp\+tls)://.", settings.SBAE_EMAIL_URL):
        hint = "Write it as smtp+tls://user:password@host:587; or begin it with smtps or smtp."
        faults.append(Error("SBAE_EMAIL_URL is no mail server's address.", hint, id="sbae.E002"))
    if settings.SBAE_EMAIL_URL and not settings.SBAE_URL:
        hint = "Set SBAE_URL too, so that a stranger's request cannot choose where a mailed link leads."
        faults.append(Error("Mail needs the site's address.", hint, id="sbae.E003"))
    return faults
