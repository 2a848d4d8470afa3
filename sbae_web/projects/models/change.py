from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from sbae_web.projects.models.project import Project


class Change(models.Model):
    """A line of the audit log, which nothing edits or removes. With no project it is about the site's accounts.

    `text` is a stored notice. Each of `values` is a field as `model.name`, what it was, and what it became.
    """

    class Topic(models.TextChoices):
        MEMBERS = "members", _("Members")
        SURVEY = "survey", _("Survey")
        DESIGN = "design", _("Design")

    project = models.ForeignKey(Project, models.CASCADE, null=True, blank=True, related_name="changes")
    created = models.DateTimeField(default=timezone.now)
    # A username, so that it goes with an archive. Empty for a command on the server.
    author = models.CharField(max_length=150, blank=True)
    topic = models.CharField(max_length=10, choices=Topic)
    text = models.JSONField()
    values = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.topic} {self.pk}"
