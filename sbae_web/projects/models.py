import secrets

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from estimation import DesignKind
from qaqc.labels import MAX_CLASSES
from sbae_web.projects.layout import MAX_POINTS_PER_SIDE, Layout, Point, Shape

DESIGN_NAMES = {
    DesignKind.STRATIFIED.value: _("Stratified random"),
    DesignKind.SRS.value: _("Simple random"),
    DesignKind.SYSTEMATIC.value: _("Systematic"),
    DesignKind.POST_STRATIFIED.value: _("Post-stratified"),
    DesignKind.TWO_PHASE.value: _("Two-phase"),
}
SHAPE_NAMES = {
    Shape.SQUARE.value: _("Square with a grid of points"),
    Shape.CIRCLE.value: _("Circle with a grid of points"),
    Shape.POINT.value: _("One point"),
}


def new_seed() -> int:
    return secrets.randbelow(2**31)


class Project(models.Model):
    name = models.CharField(_("Project name"), max_length=200)
    plot_shape = models.CharField(_("Plot shape"), max_length=10, choices=SHAPE_NAMES, default=Shape.SQUARE.value)
    plot_size = models.FloatField(
        _("Side or diameter, in metres"), default=70, validators=[MinValueValidator(1), MaxValueValidator(10_000)]
    )
    points_per_side = models.PositiveSmallIntegerField(
        _("Points across"), default=5, validators=[MinValueValidator(1), MaxValueValidator(MAX_POINTS_PER_SIDE)]
    )
    design = models.CharField(
        _("Sampling design"), max_length=20, choices=DESIGN_NAMES, default=DesignKind.STRATIFIED.value
    )
    area = models.FloatField(_("Total area"), null=True, blank=True, validators=[MinValueValidator(0.001)])
    area_unit = models.CharField(_("Unit of area"), max_length=20, default="ha")
    duplicate_percent = models.FloatField(
        _("Plots labelled twice, in percent"), default=10, validators=[MinValueValidator(0), MaxValueValidator(100)]
    )
    seed = models.PositiveIntegerField(default=new_seed)
    created = models.DateTimeField(auto_now_add=True)
    # From then on the plot design is fixed, since labels belong to its points.
    labelling_began = models.DateTimeField(null=True, blank=True)
    # Only a simulated project has one: its two `dates`, and the true `shares` of the region as {from: {to: share}}.
    simulated_truth = models.JSONField(null=True, blank=True)

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    @property
    def layout(self) -> Layout:
        return Layout(Shape(self.plot_shape), self.plot_size, self.points_per_side)

    def lock(self) -> None:
        """Make other changes to this project's set-up wait for the current transaction, and re-read the row."""
        self.refresh_from_db(from_queryset=Project.objects.select_for_update(no_key=True))


class Role(models.TextChoices):
    INTERPRETER = "interpreter", _("Interpreter")
    EXPERT = "expert", _("Expert")
    SUPERVISOR = "supervisor", _("Supervisor")
    ANALYST = "analyst", _("Analyst")


class Membership(models.Model):
    """One role of one person. A person may have several."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "user", "role"], name="role_held_once")]

    def __str__(self) -> str:
        return f"{self.user}: {self.role}"


class SurveyDate(models.Model):
    """A date at which every point is labelled. `key` never changes; a year alone has 1 July as its `target`."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="dates")
    key = models.SlugField(db_index=False)
    label = models.CharField(max_length=20)
    target = models.DateField()

    class Meta:
        ordering = ["target"]
        constraints = [
            models.UniqueConstraint(fields=["project", "key"], name="date_key_once"),
            models.UniqueConstraint(fields=["project", "target"], name="date_once"),
        ]

    def __str__(self) -> str:
        return self.label


class Question(models.Model):
    """Something that interpreters answer. At point level it is a legend, answered at every point and date."""

    class Level(models.TextChoices):
        POINT = "point"
        PLOT = "plot"

    project = models.ForeignKey(Project, models.CASCADE, related_name="questions")
    key = models.SlugField(db_index=False)
    level = models.CharField(max_length=10, choices=Level, default=Level.POINT)
    text = models.CharField(max_length=300)
    position = models.PositiveSmallIntegerField(default=0)

    class Meta:
        ordering = ["position", "pk"]
        constraints = [models.UniqueConstraint(fields=["project", "key"], name="question_key_once")]

    def __str__(self) -> str:
        return self.text


class LegendClass(models.Model):
    """`code` is what files and the API call the class, `number` its byte in packed labels. Neither ever changes."""

    question = models.ForeignKey(Question, models.CASCADE, related_name="classes")
    number = models.PositiveSmallIntegerField()
    code = models.CharField(max_length=200)
    name = models.CharField(_("Name"), max_length=200)
    colour = models.CharField(_("Colour"), max_length=7, validators=[RegexValidator(r"\A#[0-9a-fA-F]{6}\Z")])
    missing = models.BooleanField(_("Means “cannot tell”"), default=False)
    retired = models.BooleanField(_("Retired"), default=False)

    class Meta:
        ordering = ["missing", "number"]
        constraints = [
            models.UniqueConstraint(fields=["question", "code"], name="class_code_once"),
            models.UniqueConstraint(fields=["question", "number"], name="class_number_once"),
            models.CheckConstraint(condition=models.Q(number__range=(1, MAX_CLASSES)), name="class_number_is_a_byte"),
        ]

    def __str__(self) -> str:
        return self.name


class Stratum(models.Model):
    project = models.ForeignKey(Project, models.CASCADE, related_name="strata")
    name = models.CharField(max_length=200)
    size = models.FloatField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="stratum_name_once")]

    def __str__(self) -> str:
        return self.name


class Plot(models.Model):
    """`key` is the user's id. A plot that came with imported labels may have no location."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="plots")
    key = models.CharField(max_length=200)
    lon = models.FloatField(null=True, blank=True)
    lat = models.FloatField(null=True, blank=True)
    stratum = models.ForeignKey(Stratum, models.RESTRICT, null=True, blank=True, related_name="plots")
    attributes = models.JSONField(default=dict, blank=True)
    # [id, lon, lat] for each point, where they are not those of the plot design; coordinates may be null.
    own_points = models.JSONField(null=True, blank=True)
    # Whether the plot and all its points have a location, so that it can be labelled in a browser.
    mappable = models.BooleanField(default=False)
    # Only plots of the probability sample enter an estimate.
    in_sample = models.BooleanField(default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "key"], name="plot_key_once")]

    def __str__(self) -> str:
        return self.key

    def update_mappable(self) -> None:
        self.mappable = self.lon is not None and all(lon is not None for _, lon, _ in self.own_points or ())

    def point_ids(self, layout: Layout) -> list[str]:
        return [point[0] for point in self.own_points] if self.own_points else layout.point_ids

    def points(self, layout: Layout) -> list[Point]:
        """The points of a mappable plot."""
        if self.own_points:
            return [Point(*point) for point in self.own_points]
        assert self.lon is not None and self.lat is not None
        return layout.points(self.lon, self.lat)
