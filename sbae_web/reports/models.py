from django.db import models
from django.utils.translation import gettext_lazy as _

from sbae_web.jobs.models import Job
from sbae_web.labelling.models import RULE_NAMES
from sbae_web.projects.models import DESIGN_NAMES, Project, Question


class ActivityDefinition(models.Model):
    """`transitions` lists [from, to] as class codes."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="activities")
    legend = models.ForeignKey(Question, models.CASCADE, related_name="+")
    name = models.CharField(_("Name"), max_length=100)
    transitions = models.JSONField(default=list)
    first_time_only = models.BooleanField(_("Count a point only the first time"), default=False)
    by_age = models.BooleanField(_("Split what remains at the last date by age"), default=False)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="activity_name_once")]

    def __str__(self) -> str:
        return self.name


class MapDefinition(models.Model):
    """A map whose value at each plot is in one of the plot's columns, or with no `column` is its stratum.

    `values` lists [value, size or null, meaning]. A meaning is a class code, or if `of_activities` an activity's name.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="maps")
    name = models.CharField(_("Name"), max_length=100)
    column = models.CharField(max_length=200, blank=True)
    of_activities = models.BooleanField(default=False)
    values = models.JSONField(default=list)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="map_name_once")]

    def __str__(self) -> str:
        return self.name


class EstimateRun(models.Model):
    """An estimate as it was asked for and as it came out. Once its job is done it never changes.

    `wishes` is a `Wishes`, `settings` an `audit.study.Settings`, and `facts` what the report tells of the project as
    it then was. `inputs` holds the ids of the interpretations and all that was known of the plots; see `snapshots`.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="runs")
    job = models.OneToOneField(Job, models.PROTECT, related_name="run")
    number = models.PositiveIntegerField()
    design = models.CharField(max_length=20, choices=DESIGN_NAMES)
    rule = models.CharField(max_length=20, choices=RULE_NAMES)
    wishes = models.JSONField()

    finished = models.DateTimeField(null=True, blank=True)
    version = models.CharField(max_length=40, blank=True)
    is_provisional = models.BooleanField(default=False)
    settings = models.JSONField(default=dict, blank=True)
    facts = models.JSONField(default=dict, blank=True)
    strata = models.JSONField(default=list, blank=True)
    rows = models.JSONField(default=list, blank=True)
    by_rule = models.JSONField(default=dict, blank=True)
    agreement = models.JSONField(default=list, blank=True)
    warnings = models.JSONField(default=list, blank=True)
    inputs = models.BinaryField(default=b"", blank=True)

    LARGE_FIELDS = ("rows", "by_rule", "agreement", "inputs")

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="run_number_once")]

    def __str__(self) -> str:
        return f"{self.facts.get('project', '')} estimate {self.number}"
