import uuid
from pathlib import Path

from django.conf import settings
from django.db import models

from sbae_web.files.reader import read_table
from sbae_web.files.strata import SIZE_WORDS
from sbae_web.files.tables import LAT_NAMES, LON_NAMES, Table
from sbae_web.projects.models import Project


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

    def __str__(self) -> str:
        return self.name

    def table(self) -> Table:
        expected = SIZE_WORDS if self.kind == self.Kind.STRATA else (*LON_NAMES, *LAT_NAMES)
        return read_table(Path(self.file.path), name=self.name, expected=expected)
