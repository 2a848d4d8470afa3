import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from sbae_web.jobs.models import Job
from sbae_web.projects.models import Plot, Project, SurveyDate


def raster_path(source: "Source", _name: str) -> str:
    return f"imagery/{source.project_id}/{uuid.uuid4().hex}.tif"


class Source(models.Model):
    """Imagery for one date. Without a date, a catalogue serves every date and a raster only the strip."""

    class Kind(models.TextChoices):
        XYZ = "xyz", _("Tile address (XYZ)")
        GEOTIFF = "geotiff", _("Uploaded GeoTIFF")
        COG = "cog", _("GeoTIFF on the web (COG)")
        WMS = "wms", _("Map service (WMS)")
        WMTS = "wmts", _("Tile service (WMTS)")
        STAC = "stac", _("Scene catalogue (STAC)")

    project = models.ForeignKey(Project, models.CASCADE, related_name="sources")
    date = models.ForeignKey(SurveyDate, models.CASCADE, null=True, blank=True, related_name="sources")
    kind = models.CharField(max_length=10, choices=Kind)
    preset = models.CharField(max_length=30, blank=True)
    name = models.CharField(max_length=200)
    credit = models.CharField(max_length=300, blank=True)
    # `{key}` stands for the key. Only the address of keyless XYZ tiles ever leaves the server.
    url = models.TextField(blank=True)
    key = models.TextField(blank=True)
    file = models.FileField(upload_to=raster_path, blank=True)
    # The layer of a WMS or WMTS, or the collection of a catalogue.
    layer = models.CharField(max_length=300, blank=True)
    # What the file or service said of itself; see `describing`, `wms` and `wmts`.
    details = models.JSONField(default=dict, blank=True)

    # A raster's red, green and blue bands, or its one grey band.
    bands = models.JSONField(default=list, blank=True)
    near_infrared = models.PositiveSmallIntegerField(null=True, blank=True)
    false_colour = models.JSONField(default=list, blank=True)
    cloud_band = models.PositiveSmallIntegerField(null=True, blank=True)
    # The pixel value of no reflectance, where the file does not say.
    zero = models.FloatField(null=True, blank=True)
    # For red, green and blue, the values shown as black and as full colour. Empty means automatic.
    stretch = models.JSONField(default=list, blank=True)
    # How many days before and after a date a catalogue is searched.
    window = models.PositiveSmallIntegerField(default=90)

    acquired = models.DateField(null=True, blank=True)
    resolution = models.FloatField(null=True, blank=True)
    # West, south, east and north in degrees, where known.
    bounds = models.JSONField(null=True, blank=True)
    max_zoom = models.PositiveSmallIntegerField(default=18)
    # Of the sources that have a plot at a date, the highest is the default.
    priority = models.IntegerField(default=0)
    # Counts the edits that change pixels, so that nothing cached outlives them.
    revision = models.PositiveIntegerField(default=1)
    # Preparation leaves a failing source alone until then.
    rests_until = models.DateTimeField(null=True, blank=True)
    # A source is kept after removal, because interpretations name it.
    removed = models.BooleanField(default=False)

    class Meta:
        ordering = ["-priority", "-pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_raster(self) -> bool:
        return self.kind in (self.Kind.GEOTIFF, self.Kind.COG)

    @property
    def is_catalogue(self) -> bool:
        return self.kind == self.Kind.STAC

    @property
    def is_direct(self) -> bool:
        """Whether browsers fetch the tiles themselves."""
        return self.kind == self.Kind.XYZ and not self.key

    @property
    def feeds_strip(self) -> bool:
        return self.is_catalogue or (self.is_raster and self.acquired is not None)

    def serves(self, date: SurveyDate) -> bool:
        return self.is_catalogue or self.date_id == date.pk


class Scene(models.Model):
    """An item of a catalogue. It is never deleted, because interpretations name it."""

    source = models.ForeignKey(Source, models.CASCADE, related_name="scenes", db_index=False)
    # A digest of the item's id, since a row number would tell the order in which plots were prepared.
    token = models.CharField(max_length=20)
    item = models.CharField(max_length=300)
    acquired = models.DateField()
    resolution = models.FloatField(null=True, blank=True)
    bounds = models.JSONField(null=True, blank=True)
    # The fields of a `pictures.Channel` for each role.
    channels = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["source", "token"], name="scene_once")]

    def __str__(self) -> str:
        return self.item


class Coverage(models.Model):
    """What preparation found in one source for one plot, even if that was nothing."""

    source = models.ForeignKey(Source, models.CASCADE, related_name="coverages")
    plot = models.ForeignKey(Plot, models.CASCADE, related_name="coverages", db_index=False)
    # Where the plot lay, and a digest of the settings. The row is out of date once either differs.
    lon = models.FloatField()
    lat = models.FloatField()
    basis = models.CharField(max_length=16, blank=True)
    # Of the latest try, if it failed.
    fault = models.JSONField(null=True, blank=True)
    failed = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plot", "source"], name="coverage_once")]

    def __str__(self) -> str:
        return f"{self.source_id} at {self.lon}, {self.lat}"


class Chip(models.Model):
    """A plot in one raster or scene: its small image, and its point of the series."""

    token = models.UUIDField(primary_key=True, default=uuid.uuid4)
    coverage = models.ForeignKey(Coverage, models.CASCADE, related_name="chips")
    scene = models.ForeignKey(Scene, models.CASCADE, null=True, blank=True, related_name="+")
    # The key of the date for which this scene was chosen, if for any.
    date_key = models.SlugField(blank=True, db_index=False)
    ndvi = models.FloatField(null=True, blank=True)
    greenness = models.FloatField(null=True, blank=True)
    cloudy = models.BooleanField(default=False)
    image = models.BinaryField()

    def __str__(self) -> str:
        return self.token.hex


class WaitingPlot(models.Model):
    """A plot that a job has yet to prepare. The lowest rank goes first."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="waiting_plots", db_index=False)
    plot = models.ForeignKey(Plot, models.CASCADE, related_name="+")
    rank = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["job", "plot"], name="plot_waits_once")]
        indexes = [models.Index(fields=["job", "rank"], name="next_waiting_plot")]

    def __str__(self) -> str:
        return f"{self.job_id}: {self.rank}"
