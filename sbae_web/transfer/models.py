from pathlib import Path

from django.conf import settings
from django.db import models

from sbae_web.jobs.models import Job
from sbae_web.projects.models import Project


class Intake(models.Model):
    """Files on their way to becoming a project.

    `files` has a {name, path, checksum} for each. `plan` is a `Plan`, and `findings` what `examining` made of it.
    """

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="intakes")
    files = models.JSONField(default=list)
    plan = models.JSONField(default=dict, blank=True)
    findings = models.JSONField(default=dict, blank=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    project = models.ForeignKey(Project, models.CASCADE, null=True, blank=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return ", ".join(file["name"] for file in self.files)

    def path(self, position: int) -> Path:
        return Path(settings.MEDIA_ROOT, self.files[position]["path"])
