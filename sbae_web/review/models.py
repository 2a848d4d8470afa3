import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from sbae_web.jobs.models import Job
from sbae_web.labelling.models import Interpretation, Labeller
from sbae_web.projects.models import Plot, Project


class Discussion(models.Model):
    """A plot's interpreters seeking consensus. They can read each other's labels from the moment that it opens."""

    class State(models.TextChoices):
        OPEN = "open", _("Under discussion")
        AGREED = "agreed", _("Agreed")
        REFERRED = "referred", _("Passed to an expert")

    public_id = models.UUIDField(default=uuid.uuid4, unique=True)
    plot = models.ForeignKey(Plot, models.PROTECT, related_name="discussions")
    participants = models.ManyToManyField(Labeller, related_name="discussions")
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    opened = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["plot"], condition=models.Q(state="open"), name="one_open_discussion")
        ]

    def __str__(self) -> str:
        return str(self.public_id)

    def proposal(self) -> "Post | None":
        """The latest one, which is the only one that can be accepted."""
        return self.posts.filter(kind=Post.Kind.PROPOSAL).last()


class Post(models.Model):
    """One step of a discussion. Posts are never changed or deleted."""

    class Kind(models.TextChoices):
        REMARK = "remark", _("wrote")
        PROPOSAL = "proposal", _("proposed labels")
        ACCEPTANCE = "acceptance", _("accepted the proposal")
        REFERRAL = "referral", _("asked for an expert")

    discussion = models.ForeignKey(Discussion, models.PROTECT, related_name="posts")
    author = models.ForeignKey(Labeller, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField(blank=True)
    # The labels that it proposes or accepts.
    labels = models.ForeignKey(Interpretation, models.PROTECT, null=True, blank=True, related_name="+")
    created = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.author} {self.kind}"


class QualityReport(models.Model):
    """The figures behind the review pages, for one legend. It is only a cache, and is replaced as labels come in."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="quality_reports")
    legend_key = models.SlugField(db_index=False)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    # Describes the state of the project that the figures are of.
    stamp = models.CharField(max_length=200, blank=True)
    computed = models.DateTimeField(null=True, blank=True)
    figures = models.JSONField(default=dict, blank=True)
    disputes = models.JSONField(default=list, blank=True)
    plots_by_cell = models.JSONField(default=dict, blank=True)
    plot_map = models.BinaryField(default=b"", blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "legend_key"], name="one_report_a_legend")]

    def __str__(self) -> str:
        return f"{self.project}: {self.legend_key}"
