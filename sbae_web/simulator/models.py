import uuid
from pathlib import Path
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from estimation.simulation import DesignWish
from sbae_web.files.reader import Source
from sbae_web.files.simulator.inputs import Inputs
from sbae_web.files.simulator.preparing import Facts
from sbae_web.jobs.models import Job
from sbae_web.projects.models import Project


class Landscape(models.Model):
    """Uploaded layers. `options` are those of `Inputs`, and `found` holds the `Facts` once they are on one grid."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="landscapes")
    number = models.PositiveIntegerField()
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    options = models.JSONField(default=dict, blank=True)
    is_simulated = models.BooleanField(default=False)
    found = models.JSONField(null=True, blank=True)
    notes = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="landscape_number_once")]

    def __str__(self) -> str:
        return _("Landscape %(number)s") % {"number": self.number}

    @property
    def facts(self) -> Facts:
        assert self.found
        return Facts.from_json(self.found)

    def inputs(self) -> Inputs:
        sources = [(layer.role, Source(Path(layer.file.path), layer.name)) for layer in self.layers.all()]
        images = [source for role, source in sources if role == "images"]
        return Inputs(files={role: each for role, each in sources if role != "images"}, images=images, **self.options)


def layer_path(layer: Any, _name: str) -> str:
    return f"tables/{layer.landscape.project_id}/{uuid.uuid4().hex}"


class Layer(models.Model):
    """As the user sent it. A landscape made from an earlier one shares the files that were not replaced."""

    landscape = models.ForeignKey(Landscape, models.CASCADE, related_name="layers")
    role = models.CharField(max_length=20)
    name = models.CharField(max_length=255)
    file = models.FileField(upload_to=layer_path)
    checksum = models.CharField(max_length=64)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class Simulation(models.Model):
    """Once `finished` it never changes.

    `answers` are the forms' as typed. Each of `designs` has a `name`, a `series` for the chart, and a `wish`.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="simulations")
    number = models.PositiveIntegerField()
    landscape = models.ForeignKey(Landscape, models.CASCADE, related_name="simulations")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    answers = models.JSONField(default=dict, blank=True)
    designs = models.JSONField()
    replicates = models.PositiveIntegerField()
    seed = models.PositiveIntegerField()
    day_cost = models.FloatField(null=True, blank=True)
    # The class whose errors are charted.
    focus = models.CharField(max_length=255, blank=True)

    finished = models.DateTimeField(null=True, blank=True)
    version = models.CharField(max_length=40, blank=True)
    rows = models.JSONField(default=list, blank=True)
    warnings = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="simulation_number_once")]

    def __str__(self) -> str:
        return _("Comparison %(number)s") % {"number": self.number}

    def wish(self, design: int) -> DesignWish:
        return DesignWish(**self.designs[design]["wish"])


class Chunk(models.Model):
    """Some replicates of one design, which any worker may take. They go when the simulation ends."""

    simulation = models.ForeignKey(Simulation, models.CASCADE, related_name="chunks")
    design = models.PositiveSmallIntegerField()
    start = models.PositiveIntegerField()
    stop = models.PositiveIntegerField()
    is_taken = models.BooleanField(default=False)
    tally = models.BinaryField(null=True)

    class Meta:
        ordering = ["design", "start"]
        constraints = [models.UniqueConstraint(fields=["simulation", "design", "start"], name="chunk_once")]

    def __str__(self) -> str:
        return f"{self.design}: {self.start}"
