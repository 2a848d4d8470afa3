import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from sbae_web.jobs.models import Job
from sbae_web.labelling.models import Labeller
from sbae_web.projects.models import Plot, Project

# Each step of a draft is named after the field that it fills.
STEPS = ("classes", "strata", "plots")


class Draft(models.Model):
    """A sample design on its way from a map to plots. Each step's job fills one field, and voids those after it.

    `classes` and `strata` are each {file, rows}, with a row {value, name, hectares, pixels} for each value of that
    raster. `plots` has the rows of a `Drawing`, and `choices` the user's answers under each step's field name.
    `strata` also has a `picture` with its `bounds`, and if there is a sample, what `present.describe` says of it.
    `frame` is what `strata` was when the project took them.
    """

    project = models.OneToOneField(Project, models.CASCADE, related_name="+")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    choices = models.JSONField(default=dict, blank=True)
    classes = models.JSONField(default=dict, blank=True)
    strata = models.JSONField(default=dict, blank=True)
    plots = models.JSONField(default=list, blank=True)
    frame = models.JSONField(default=dict, blank=True)

    def __str__(self) -> str:
        return f"Sample design of {self.project}"

    @property
    def folder(self) -> Path:
        return Path(settings.MEDIA_ROOT, "designs", str(self.project_id))

    @property
    def is_drawn(self) -> bool:
        """An addition may have no plots, and only change the strata."""
        return "plots" in self.choices and self.job is not None and self.job.state == Job.State.DONE

    def forget(self, step: str) -> None:
        """This step, and those after it."""
        for name in STEPS[STEPS.index(step) :]:
            setattr(self, name, type(getattr(self, name))())
            self.choices.pop(name, None)

    def new_file(self) -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / uuid.uuid4().hex

    def remove_unused_files(self) -> None:
        """Recent ones stay, since another request or job may be about to name them."""
        parts = [self.classes, self.strata, self.frame, *self.choices.get("classes", {}).values()]
        used = {part.get(name) for part in parts if part for name in ("file", "picture")}
        for path in self.folder.glob("*"):
            with suppress(OSError):
                if path.name not in used and path.stat().st_mtime < time.time() - 3600:
                    path.unlink()


class Grid(models.Model):
    """The state of a two-phase design. Its points are the project's plots that have a `grid_order`.

    `strata` has a row {name, points, share} for each stratum, with the share of it that is expected to have changed.
    `members` has two little-endian 64-bit integers for each first-phase point: its id, and its position in `strata`.
    """

    project = models.OneToOneField(Project, models.CASCADE, related_name="grid")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    is_screening = models.BooleanField(default=False)
    # How the plots got their probability of change: `predictors`, `unknown`, and from a classifier `trained_on`, `auc`.
    probability = models.JSONField(default=dict, blank=True)
    basis = models.TextField(blank=True)
    strata = models.JSONField(default=list, blank=True)
    members = models.BinaryField(default=b"", blank=True)

    def __str__(self) -> str:
        return f"Dense grid of {self.project}"

    def members_as(self, new_ids: Mapping[int, int]) -> bytes:
        """For a copy in which the plots have other ids."""
        pairs = np.frombuffer(self.members, dtype="<i8").reshape(-1, 2).tolist()
        return np.array([(new_ids[plot], stratum) for plot, stratum in pairs], dtype="<i8").tobytes()


class Screening(models.Model):
    """A point of the dense grid that was handed out. `verdict` is the one that stands, given by `holder`."""

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    project = models.ForeignKey(Project, models.CASCADE, related_name="screenings", db_index=False)
    plot = models.OneToOneField(Plot, models.PROTECT, related_name="screening")
    order = models.PositiveIntegerField()
    holder = models.ForeignKey(Labeller, models.PROTECT, related_name="+")
    held_until = models.DateTimeField()
    given_to = models.ManyToManyField(Labeller, related_name="+")
    verdict = models.CharField(max_length=10, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "order"], name="point_screened_once")]
        indexes = [models.Index(fields=["project", "order"], condition=models.Q(verdict=""), name="unscreened")]

    def __str__(self) -> str:
        return str(self.public_id)


class Verdict(models.Model):
    """One answer to a screening. It is never changed or deleted."""

    class Value(models.TextChoices):
        STABLE = "stable", _("No change")
        CHANGE = "change", _("Change")
        UNSURE = "unsure", _("Cannot tell")

    public_id = models.UUIDField(unique=True)
    screening = models.ForeignKey(Screening, models.PROTECT, related_name="verdicts")
    author = models.ForeignKey(Labeller, models.PROTECT, related_name="+")
    value = models.CharField(max_length=10, choices=Value)
    created = models.DateTimeField(auto_now_add=True)
    active_seconds = models.FloatField(null=True, blank=True)
    imagery = models.JSONField(default=dict, blank=True)

    def __str__(self) -> str:
        return f"{self.author}: {self.value}"
