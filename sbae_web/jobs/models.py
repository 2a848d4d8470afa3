from datetime import datetime, timedelta

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from sbae_web.jobs.gauge import Gauge
from sbae_web.projects.models import Project


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting to start")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    # A job that makes a project has none.
    project = models.ForeignKey(Project, models.CASCADE, null=True, blank=True, related_name="jobs")
    kind = models.CharField(max_length=40)
    arguments = models.JSONField(default=dict, blank=True)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    # Counts claims. A worker writes only while the count is its own, so one given up for dead can do no harm.
    attempt = models.PositiveSmallIntegerField(default=0)
    worker = models.CharField(max_length=255, blank=True)
    percent = models.PositiveSmallIntegerField(default=0)
    step = models.JSONField(null=True, blank=True)
    faults = models.JSONField(default=list, blank=True)
    # What a finished job has to tell, as stored notices: first what it did, then any warnings.
    outcome = models.JSONField(default=list, blank=True)
    created = models.DateTimeField(auto_now_add=True)
    # When the job was last sent to the broker or heard from.
    touched = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"

    @property
    def address(self) -> str:
        """Of its progress bar."""
        return (
            reverse("job", args=[self.project_id, self.pk]) if self.project_id else reverse("own-job", args=[self.pk])
        )

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def gauge(self) -> Gauge:
        return Gauge(self.pk, self.attempt)

    @property
    def percent_done(self) -> int:
        return max(self.percent, self.gauge.percent) if self.state == self.State.RUNNING else self.percent

    @property
    def is_silent(self) -> bool:
        return self.touched < silent_before() and not self.gauge.has_beaten_since(silent_before())

    @property
    def lacks_worker(self) -> bool:
        is_waiting = self.state == self.State.QUEUED or self.is_silent
        return settings.SBAE_HAS_BROKER and is_waiting and not ready_workers().exists()


ACTIVE = (Job.State.QUEUED, Job.State.RUNNING)


class Worker(models.Model):
    """A process that runs jobs, as it last reported."""

    host = models.CharField(max_length=255)
    process = models.PositiveIntegerField()
    slots = models.PositiveSmallIntegerField()
    version = models.CharField(max_length=40)
    reaches_broker = models.BooleanField()
    started = models.DateTimeField()
    seen = models.DateTimeField()

    class Meta:
        ordering = ["host", "process"]
        constraints = [models.UniqueConstraint(fields=["host", "process"], name="worker_once")]

    def __str__(self) -> str:
        return f"{self.host}:{self.process}"

    @property
    def is_alive(self) -> bool:
        return self.seen >= silent_before()


def silent_before() -> datetime:
    """A job or a worker that has not been heard from since then is taken for dead."""
    return timezone.now() - timedelta(seconds=settings.SBAE_JOB_PATIENCE)


def ready_workers() -> models.QuerySet[Worker]:
    return Worker.objects.filter(seen__gte=silent_before(), reaches_broker=True)
