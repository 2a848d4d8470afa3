from operator import itemgetter

from django.db import models
from django.utils.translation import gettext_lazy as _

from sbae_web.projects.layout import Layout, Point
from sbae_web.projects.models.plan import percent_field
from sbae_web.projects.models.project import Project


class Region(models.Model):
    """The boundary of a project's population, as well-known binary in degrees. A new one is a new row."""

    name = models.CharField(max_length=255)
    shape = models.BinaryField()
    checksum = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name


class Stratum(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="strata")
    name = models.CharField(max_length=200)
    size = models.FloatField(null=True, blank=True)
    # In place of the project's.
    duplicate_percent = percent_field(_("Plots labelled once more, in percent"), null=True, blank=True)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="stratum_name_once")]

    def __str__(self) -> str:
        return self.name


class Plot(models.Model):
    """`key` is the user's id. A plot that came with imported labels may have no location."""

    class Gold(models.TextChoices):
        HIDDEN = "hidden", _("Hidden in the queue")
        TRAINING = "training", _("For training")

    project = models.ForeignKey(Project, models.CASCADE, related_name="plots")
    key = models.CharField(max_length=200)
    lon = models.FloatField(null=True, blank=True)
    lat = models.FloatField(null=True, blank=True)
    stratum = models.ForeignKey(Stratum, models.RESTRICT, null=True, blank=True, related_name="plots")
    # For a plot drawn here: how many plots the design expects in a hectare at its place.
    inclusion_per_ha = models.FloatField(null=True, blank=True)
    # For a point of the dense grid of a two-phase design: its place in a random order.
    grid_order = models.PositiveIntegerField(null=True, blank=True)
    change_probability = models.FloatField(null=True, blank=True)
    attributes = models.JSONField(default=dict, blank=True)
    # [id, lon, lat] for each point, where they are not those of the plot design; coordinates may be null.
    own_points = models.JSONField(null=True, blank=True)
    # The imported columns of its own points, each with a cell for every point.
    point_columns = models.JSONField(null=True, blank=True)
    # [lon, lat] of each corner, for a plot that came as a polygon.
    outline = models.JSONField(null=True, blank=True)
    # {id: [lon, lat]} for points of the design that were reflected into the region when labelling began.
    reflected = models.JSONField(null=True, blank=True)
    # Whether the plot and all its points have a location, so that it can be labelled in a browser.
    mappable = models.BooleanField(default=False)
    # Known only from imported labels, so that it leaves the sample when they are all withdrawn.
    came_with_labels = models.BooleanField(default=False)
    # Only plots of the probability sample enter an estimate.
    in_sample = models.BooleanField(default=True)
    gold = models.CharField(max_length=10, choices=Gold, blank=True)
    gold_source = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")
    # From then on its interpreters may see other people's labels, so their own no longer change.
    closed = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["project", "key"], name="plot_key_once"),
            models.CheckConstraint(condition=models.Q(gold="") | models.Q(in_sample=False), name="gold_is_not_sampled"),
        ]
        indexes = [
            models.Index(fields=["project", "gold"], condition=~models.Q(gold=""), name="gold_plots"),
            models.Index(fields=["project", "grid_order"], condition=models.Q(grid_order__isnull=False), name="grid"),
        ]

    def __str__(self) -> str:
        return self.key

    def update_mappable(self) -> None:
        self.mappable = self.lon is not None and None not in map(itemgetter(1), self.own_points or ())

    def leave_sample(self) -> None:
        """Forget all that a mistaken file may have said. Only the id stays, for the history."""
        self.stratum = self.own_points = self.reflected = self.inclusion_per_ha = None
        self.in_sample, self.outline, self.point_columns = False, None, None
        if self.grid_order is None:
            self.lon = self.lat = None
        self.update_mappable()

    def point_ids(self, layout: Layout) -> list[str]:
        return [point[0] for point in self.own_points] if self.own_points else layout.point_ids

    def points(self, layout: Layout) -> list[Point]:
        """The points of a mappable plot."""
        if self.own_points:
            return [Point(*point) for point in self.own_points]
        assert self.lon is not None and self.lat is not None
        moved = self.reflected or {}
        return [Point(point.id, *moved.get(point.id, point[1:])) for point in layout.points(self.lon, self.lat)]

    def core(self, layout: Layout) -> list[int] | None:
        """The positions of the points that suffice if nothing changed; None if all are always needed."""
        return None if self.own_points else layout.core
