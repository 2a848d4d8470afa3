import zlib

import numpy as np
from django.db import models
from django.utils.translation import gettext_lazy as _

from estimation.arrays import Ints
from qaqc import Rule
from sbae_web.jobs.models import Job
from sbae_web.projects.models import DESIGN_NAMES, Project

RULE_NAMES = {
    Rule.FIRST.value: _("First interpreter"),
    Rule.PROPORTION.value: _("All interpreters, equally"),
    Rule.MAJORITY.value: _("Majority"),
    Rule.EXPERT.value: _("Expert ruling"),
    Rule.CONSENSUS.value: _("Consensus ruling"),
}


class EstimateRun(models.Model):
    """An estimate as it was asked for and as it came out. Once its job is done it never changes."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="runs")
    job = models.OneToOneField(Job, models.PROTECT, related_name="run")
    number = models.PositiveIntegerField()
    design = models.CharField(max_length=20, choices=DESIGN_NAMES)
    rule = models.CharField(max_length=20, choices=RULE_NAMES)
    confidence = models.FloatField()
    legend_key = models.SlugField(db_index=False)
    date_keys = models.JSONField()
    area = models.FloatField(null=True, blank=True)
    unit = models.CharField(max_length=20, blank=True)

    finished = models.DateTimeField(null=True, blank=True)
    version = models.CharField(max_length=40, blank=True)
    # The legend, dates and classes as they were named at the time.
    legend = models.CharField(max_length=300, blank=True)
    dates = models.JSONField(default=list, blank=True)
    classes = models.JSONField(default=list, blank=True)
    strata = models.JSONField(default=list, blank=True)
    rows = models.JSONField(default=list, blank=True)
    warnings = models.JSONField(default=list, blank=True)
    packed_revisions = models.BinaryField(default=b"", blank=True)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["project", "number"], name="run_number_once")]

    def __str__(self) -> str:
        return f"{self.project} estimate {self.number}"

    @property
    def revisions(self) -> Ints:
        """The ids of the interpretations that the run saw."""
        return np.frombuffer(zlib.decompress(self.packed_revisions), dtype="<i8").cumsum()

    @revisions.setter
    def revisions(self, ids: Ints) -> None:
        self.packed_revisions = zlib.compress(np.diff(ids, prepend=0).astype("<i8").tobytes(), level=1)
