"""Links that let a person in, which are mailed if the site can and passed on by hand if not."""

import logging

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import send_mail
from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from sbae_web.accounts.models import User

logger = logging.getLogger(__name__)


def full_address(request: HttpRequest, path: str) -> str:
    return settings.SBAE_URL + path if settings.SBAE_URL else request.build_absolute_uri(path)


def reset_link(request: HttpRequest, user: User) -> str:
    """It ends when it is used, when the person signs in, or after three days."""
    arguments = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    return full_address(request, reverse("reset-password", args=arguments))


def mailed(recipient: str, subject: str, text: str) -> bool:
    if not (settings.SBAE_EMAIL_URL and settings.SBAE_URL and recipient):
        return False
    try:
        return bool(send_mail(" ".join(subject.split()), text, None, [recipient]))
    except (OSError, ValueError) as error:
        logger.error("Mail could not be sent: %s", error)
        return False
