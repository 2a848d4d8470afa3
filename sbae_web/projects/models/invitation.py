import uuid
from datetime import datetime, timedelta

from django.conf import settings
from django.db import models
from django.utils import timezone

from sbae_web.projects.models.project import Project, Role


def in_a_week() -> datetime:
    return timezone.now() + timedelta(days=7)


class Invitation(models.Model):
    """A link that gives these roles to the first who uses it, and then goes."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="invitations")
    token = models.UUIDField(default=uuid.uuid4, unique=True)
    # A name or an e-mail address.
    invitee = models.CharField(max_length=254)
    roles = models.JSONField()
    invited_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    expires = models.DateTimeField(default=in_a_week)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.invitee

    @property
    def role_names(self) -> str:
        return ", ".join(str(Role(role).label) for role in self.roles)
