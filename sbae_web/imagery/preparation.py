"""Asks for plots' scenes and series. A project has one job at a time, which leaves a worker free for estimates."""

import random
from collections.abc import Sequence

from django.db import transaction

from sbae_web.accounts.models import User
from sbae_web.common.batches import chunks
from sbae_web.imagery.coverage import due
from sbae_web.imagery.models import Coverage, WaitingPlot
from sbae_web.jobs.models import ACTIVE, Job
from sbae_web.jobs.services import start_job
from sbae_web.projects.models import Project

JOB_KIND = "prepare-imagery"


def prepare_plots(*, project: Project, plot_ids: Sequence[int], user: User) -> None:
    """Have these plots prepared in this order. They join a job under way, ahead of the rest of a long list."""
    lacking = list(due(project, list(project.dates.all()), plot_ids))
    if not lacking or not _to_queue(_active_job(project), lacking):
        return
    with transaction.atomic():
        # The job ends under the same lock, so it cannot miss plots that are being added.
        Project.objects.get(pk=project.pk).lock()
        if (job := _active_job(project)) is None:
            WaitingPlot.objects.filter(job__project=project).delete()
            job = start_job(project=project, kind=JOB_KIND, user=user)
        WaitingPlot.objects.bulk_create(
            [WaitingPlot(job=job, plot_id=plot, rank=rank) for plot, rank in _to_queue(job, lacking).items()],
            batch_size=300,
            update_conflicts=True,
            unique_fields=["job", "plot"],
            update_fields=["rank"],
        )


def prepare_all(*, project: Project, user: User) -> bool:
    """Also try again at once what has failed. False if nothing is lacking."""
    project.sources.update(rests_until=None)
    Coverage.objects.filter(source__project=project).exclude(failed=None).update(failed=None, fault=None)
    plot_ids = list(
        project.plots.filter(mappable=True)
        .exclude(in_sample=False, gold="")
        .order_by("pk")
        .values_list("pk", flat=True)
    )
    # Plots are often numbered by stratum, and which of them are ready must not give that away.
    random.Random(project.seed).shuffle(plot_ids)
    prepare_plots(project=project, plot_ids=plot_ids, user=user)
    return _active_job(project) is not None


def latest_job(project: Project) -> Job | None:
    return project.jobs.filter(kind=JOB_KIND).order_by("-pk").first()


def _active_job(project: Project) -> Job | None:
    return project.jobs.filter(kind=JOB_KIND, state__in=ACTIVE).first()


def _to_queue(job: Job | None, plot_ids: list[int]) -> dict[int, int]:
    """The rank of each plot that the job does not yet hold at that rank or sooner."""
    held: dict[int, int] = {}
    for ids in chunks(plot_ids) if job else ():
        held.update(WaitingPlot.objects.filter(job=job, plot__in=ids).values_list("plot", "rank"))
    return {plot: rank for rank, plot in enumerate(plot_ids) if held.get(plot, rank + 1) > rank}
