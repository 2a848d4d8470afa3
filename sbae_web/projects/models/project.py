import secrets
from typing import Any

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from estimation import DesignKind
from sbae_web.projects.layout import MAX_POINTS_PER_SIDE, Layout, Shape
from sbae_web.projects.models.plan import QualityPlan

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


class Project(QualityPlan):
    class Context(models.TextChoices):
        WITH = "with", _("With context: judge each point by the land use around it, also beyond the plot.")
        WITHOUT = "without", _("Without context: judge only by what lies inside the plot.")

    name = models.CharField(_("Project name"), max_length=200)
    plot_shape = models.CharField(_("Plot shape"), max_length=10, choices=SHAPE_NAMES, default=Shape.SQUARE.value)
    plot_size = models.FloatField(
        _("Side or diameter, in metres"), default=70, validators=[MinValueValidator(1), MaxValueValidator(10_000)]
    )
    points_per_side = models.PositiveSmallIntegerField(
        _("Points across"), default=5, validators=[MinValueValidator(1), MaxValueValidator(MAX_POINTS_PER_SIDE)]
    )
    core_points_first = models.BooleanField(
        _("Label 5 points, and the full grid only where there is change"), default=False
    )
    design = models.CharField(
        _("Sampling design"), max_length=20, choices=DESIGN_NAMES, default=DesignKind.STRATIFIED.value
    )
    area = models.FloatField(_("Total area"), null=True, blank=True, validators=[MinValueValidator(0.001)])
    area_unit = models.CharField(_("Unit of area"), max_length=20, default="ha")
    # Otherwise the stratum sizes are counts or weights, and an estimate needs the total area.
    sizes_are_areas = models.BooleanField(default=True)
    context = models.CharField(_("Interpretation"), max_length=10, choices=Context, default=Context.WITH)
    mapping_unit = models.FloatField(
        _("Minimum mapping unit, in hectares"),
        null=True,
        blank=True,
        default=0.5,
        validators=[MinValueValidator(0.0001), MaxValueValidator(1000)],
    )
    image_tolerance_days = models.PositiveSmallIntegerField(
        _("Days that an image may be off its date"), default=183, validators=[MaxValueValidator(3650)]
    )
    protocol = models.TextField(_("Protocol"), blank=True, max_length=50_000)
    # Counts edits of the survey, so that work begun before one is checked as it was begun.
    survey_version = models.PositiveIntegerField(default=0)
    # Counts changes to the plots, strata and members, so that stored figures can tell when they are behind.
    sample_version = models.PositiveIntegerField(default=0)
    earlier_campaign = models.ForeignKey(
        "self", models.SET_NULL, verbose_name=_("Earlier campaign"), null=True, blank=True, related_name="+"
    )
    region = models.ForeignKey("Region", models.SET_NULL, null=True, blank=True, related_name="+")
    seed = models.PositiveIntegerField(default=new_seed)
    # The `pattern` and `seed` of a sample that was drawn here.
    drawn = models.JSONField(null=True, blank=True)
    # What became of the sample since, for the report: each entry has a `kind` and a `date`. See `note_in_history`.
    sample_history = models.JSONField(default=list, blank=True)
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
        return Layout(Shape(self.plot_shape), self.plot_size, self.points_per_side, self.core_points_first)

    def mark_changed(self) -> None:
        Project.objects.filter(pk=self.pk).update(sample_version=models.F("sample_version") + 1)

    def note_in_history(self, kind: str, **facts: object) -> None:
        """Call it with the project locked. `late` says that labels were in when it happened."""
        entry = {"kind": kind, "date": timezone.localdate().isoformat(), "late": self.labelling_began is not None}
        self.sample_history = [*self.sample_history, entry | facts]
        self.save(update_fields=["sample_history"])

    def next_number(self, numbered: Any) -> int:
        """For one more of these rows. It locks the project, so that no number is given twice."""
        self.lock()
        return numbered.aggregate(last=models.Max("number", default=0))["last"] + 1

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
