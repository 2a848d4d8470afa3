import uuid
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import models

from sbae_web.files.dialects import with_ids
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.strata import SIZE_WORDS
from sbae_web.files.tables import LAT_NAMES, LON_NAMES, Table
from sbae_web.jobs.models import Job
from sbae_web.projects.models import Project

HEAD_ROWS = 2000


def upload_path(upload: "Upload", _name: str) -> str:
    return f"tables/{upload.project_id}/{uuid.uuid4().hex}"


class Upload(models.Model):
    """A table as the user sent it. It changes the project only once its columns are matched and it is `imported`."""

    class Kind(models.TextChoices):
        PLOTS = "plots"
        STRATA = "strata"
        LABELS = "labels"
        GOLD = "gold"
        GRID = "grid"

    project = models.ForeignKey(Project, models.CASCADE, related_name="uploads")
    kind = models.CharField(max_length=10, choices=Kind)
    name = models.CharField(max_length=255)
    file = models.FileField(upload_to=upload_path)
    checksum = models.CharField(max_length=64)
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created = models.DateTimeField(auto_now_add=True)
    imported = models.DateTimeField(null=True, blank=True)
    # The latest try to import it.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return self.name

    def table(self, **options: Any) -> Table:
        expected = SIZE_WORDS if self.kind == self.Kind.STRATA else (*LON_NAMES, *LAT_NAMES)
        return with_ids(
            read_table(Path(self.file.path), name=self.name, expected=expected, options=ReadOptions(**options))
        )

    def head(self) -> Table:
        return self.table(head=HEAD_ROWS)


class Export(models.Model):
    """A file that a job wrote for download. It is only a copy, and is deleted after a while."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="exports")
    job = models.OneToOneField(Job, models.CASCADE, related_name="export")
    name = models.CharField(max_length=255)
    size = models.BigIntegerField()

    def __str__(self) -> str:
        return self.name

    @property
    def path(self) -> Path:
        return export_path(self.job)


def export_path(job: Job) -> Path:
    """Each attempt has its own, so that a worker given up for dead can spoil no other's file."""
    return Path(settings.SBAE_HOME, "exports", f"{job.pk}-{job.attempt}")
