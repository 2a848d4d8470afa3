"""Starts, cancels and rescues jobs."""

import logging

from django.db import transaction
from django.utils import timezone

from estimation.notices import Notice
from sbae_web.accounts.models import User
from sbae_web.common.notices import stored
from sbae_web.jobs import runner
from sbae_web.jobs.models import ACTIVE, Job, silent_before
from sbae_web.jobs.tasks import run_job
from sbae_web.projects.models import Project

MAX_ATTEMPTS = 3
logger = logging.getLogger(__name__)


def start_job(*, project: Project | None, kind: str, user: User, **arguments: object) -> Job:
    job = Job.objects.create(project=project, kind=kind, started_by=user, arguments=arguments)
    transaction.on_commit(lambda: _dispatch(job.pk), robust=True)
    return job


def start_or_run(*, project: Project | None, kind: str, user: User, is_small: bool, **arguments: object) -> Job:
    """Small work is done on the spot, so that it waits behind no other job. Call it outside a transaction."""
    if not is_small:
        return start_job(project=project, kind=kind, user=user, **arguments)
    job = Job.objects.create(project=project, kind=kind, started_by=user, arguments=arguments)
    runner.run(job.pk)
    job.refresh_from_db()
    return job


def cancel_job(*, job: Job) -> None:
    # First, since a job that is storing holds its row until it lets go.
    job.gauge.take_down()
    Job.objects.filter(pk=job.pk, state__in=ACTIVE).update(state=Job.State.CANCELLED)


def rescue_jobs() -> None:
    """Queue again what a dead worker left, and send again what the broker may have lost."""
    now = timezone.now()
    silent = Job.objects.filter(state__in=ACTIVE, touched__lt=silent_before())
    for job in [job for job in silent.order_by("pk") if job.is_silent]:
        still_silent = silent.filter(pk=job.pk)
        if job.attempt >= MAX_ATTEMPTS:
            fault = Notice("The job was interrupted %(count)s times. The server may lack memory.", count=job.attempt)
            still_silent.update(state=Job.State.FAILED, faults=[stored(fault)])
        elif still_silent.update(state=Job.State.QUEUED, touched=now):
            _dispatch(job.pk)
        job.gauge.take_down()


def _dispatch(job_id: int) -> None:
    try:
        run_job.delay(job_id)
    except Exception as error:  # Each broker has its own errors, and `rescue_jobs` answers them all.
        logger.warning("Job %s waits for the broker: %s", job_id, error)
        # So that the next rescue sends it.
        Job.objects.filter(pk=job_id, state=Job.State.QUEUED).update(touched=silent_before())
