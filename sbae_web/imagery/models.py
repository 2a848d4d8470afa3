import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from sbae_web.projects.models import Project, SurveyDate


def raster_path(source: "Source", _name: str) -> str:
    return f"imagery/{source.project_id}/{uuid.uuid4().hex}.tif"


class Source(models.Model):
    """Imagery for one of a project's dates."""

    class Kind(models.TextChoices):
        XYZ = "xyz", _("Tile address (XYZ)")
        GEOTIFF = "geotiff", _("Uploaded GeoTIFF")

    project = models.ForeignKey(Project, models.CASCADE, related_name="sources")
    date = models.ForeignKey(SurveyDate, models.CASCADE, related_name="sources")
    kind = models.CharField(max_length=10, choices=Kind)
    name = models.CharField(max_length=200)
    credit = models.CharField(max_length=300, blank=True)
    url = models.CharField(max_length=2000, blank=True)
    file = models.FileField(upload_to=raster_path, blank=True)
    # The bands shown as red, green and blue, and for each the values shown as black and as full colour.
    bands = models.JSONField(default=list, blank=True)
    stretch = models.JSONField(default=list, blank=True)
    # West, south, east and north in degrees, where known.
    bounds = models.JSONField(null=True, blank=True)
    max_zoom = models.PositiveSmallIntegerField(default=18)
    # A source is kept after removal, because interpretations name it.
    removed = models.BooleanField(default=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name
