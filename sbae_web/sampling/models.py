import time
import uuid
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import models

from sbae_web.jobs.models import Job
from sbae_web.projects.models import Project


class Draft(models.Model):
    """A sample design on its way from a map to plots. Each step's job fills one field, and voids those after it.

    `classes` and `strata` are each {file, rows}, with a row {value, name, hectares, pixels} for each value of that
    raster. `plots` has the rows of a `Drawing`, and `choices` the user's answers under each step's field name.
    """

    project = models.OneToOneField(Project, models.CASCADE, related_name="+")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    choices = models.JSONField(default=dict, blank=True)
    classes = models.JSONField(default=dict, blank=True)
    strata = models.JSONField(default=dict, blank=True)
    plots = models.JSONField(default=list, blank=True)

    def __str__(self) -> str:
        return f"Sample design of {self.project}"

    @property
    def folder(self) -> Path:
        return Path(settings.MEDIA_ROOT, "designs", str(self.project_id))

    def new_file(self) -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / uuid.uuid4().hex

    def remove_unused_files(self) -> None:
        """Recent ones stay, since another request or job may be about to name them."""
        parts = [self.classes, self.strata, *self.choices["classes"].values()]
        used = {part["file"] for part in parts if part}
        for path in self.folder.iterdir():
            with suppress(OSError):
                if path.name not in used and path.stat().st_mtime < time.time() - 3600:
                    path.unlink()
