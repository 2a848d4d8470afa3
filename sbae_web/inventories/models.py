import uuid
from pathlib import Path
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from sbae_web.files.reader import Source
from sbae_web.jobs.models import Job
from sbae_web.projects.models import Project


class Inventory(models.Model):
    """Files, what the analyst said of them, and the result. Once `finished` it never changes.

    `answers` are those of `InventoryForm`. `means` has the `domains`, and the `values` and `covariance` of their means.
    """

    class Unit(models.TextChoices):
        BIOMASS = "t/ha", _("Tonnes of dry biomass a hectare")
        CARBON = "tC/ha", _("Tonnes of carbon a hectare")
        VOLUME = "m³/ha", _("Cubic metres a hectare")
        OTHER = "–", _("Something else")

    project = models.ForeignKey(Project, models.CASCADE, related_name="inventories")
    number = models.PositiveIntegerField()
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    answers = models.JSONField(default=dict, blank=True)
    is_simulated = models.BooleanField(default=False)

    finished = models.DateTimeField(null=True, blank=True)
    version = models.CharField(max_length=40, blank=True)
    rows = models.JSONField(default=list, blank=True)
    means = models.JSONField(default=dict, blank=True)
    notes = models.JSONField(default=list, blank=True)
    warnings = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="inventory_number_once")]

    def __str__(self) -> str:
        return _("Inventory %(number)s") % {"number": self.number}


def file_path(file: Any, _name: str) -> str:
    return f"tables/{file.inventory.project_id}/{uuid.uuid4().hex}"


class InventoryFile(models.Model):
    """As the user sent it. Inventories that are described again share the stored file."""

    inventory = models.ForeignKey(Inventory, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    file = models.FileField(upload_to=file_path)
    checksum = models.CharField(max_length=64)
    # None for a map.
    preview = models.JSONField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def source(self) -> Source:
        return Source(Path(self.file.path), self.name)
