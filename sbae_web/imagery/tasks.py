"""The job that prepares plots."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from django.db import transaction
from django.utils import timezone

from estimation.notices import Notice
from sbae_web.common.notices import stored
from sbae_web.imagery.coverage import RETRY_AFTER, basis_of, due
from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.models import Chip, Coverage, Source
from sbae_web.imagery.preparation import JOB_KIND
from sbae_web.jobs.runner import Attempt, handles
from sbae_web.projects.models import Plot, Project, SurveyDate

if TYPE_CHECKING:
    from sbae_web.imagery.pixels.footprints import Footprint

FAILURES_BEFORE_REST = 3
logger = logging.getLogger(__name__)

Outcome = list[Chip] | Notice


@handles(JOB_KIND)
def prepare(attempt: Attempt) -> None:
    """Each plot is stored as soon as it is ready, so an interrupted job loses only one."""
    waiting, project = attempt.job.waiting_plots, attempt.project
    failures: Counter[int] = Counter()
    done = 0
    while True:
        if entry := waiting.select_related("plot").order_by("rank", "pk").first():
            total = done + waiting.count()
            step = Notice("Preparing imagery: plot %(number)s of %(total)s", number=done + 1, total=total)
            attempt.report(100 * done // max(total, 1), step)
            project.refresh_from_db()
            while _prepare_plot(project, entry.plot, failures):
                project.refresh_from_db()
            waiting.filter(pk=entry.pk).delete()
            done += 1
            continue
        with transaction.atomic():
            project.lock()
            if not waiting.exists():
                with attempt.finishing():
                    return


def _prepare_plot(project: Project, plot: Plot, failures: Counter[int]) -> bool:
    """True if anything was stored. The caller then asks again, in case a source was added or edited meanwhile."""
    # The raster libraries are slow to load, and other jobs do not need them.
    from sbae_web.imagery.pixels.footprints import Footprint

    dates = list(project.dates.all())
    if not (sources := due(project, dates, [plot.pk]).get(plot.pk)) or not plot.mappable:
        return False
    footprint = Footprint.of(plot, project.layout)
    outcomes = {source: _outcome(source, dates, footprint) for source in sources}
    with transaction.atomic():
        unmoved = project.plots.filter(pk=plot.pk, lon=plot.lon, lat=plot.lat)
        if not unmoved.select_for_update(no_key=True).first():
            return False
        for source, outcome in outcomes.items():
            _store(source, plot, basis_of(source, project, dates), outcome)
            failures[source.pk] = failures[source.pk] + 1 if isinstance(outcome, Notice) else 0
            if failures[source.pk] >= FAILURES_BEFORE_REST:
                Source.objects.filter(pk=source.pk).update(rests_until=timezone.now() + RETRY_AFTER)
    return True


def _outcome(source: Source, dates: Sequence[SurveyDate], footprint: "Footprint") -> Outcome:
    from sbae_web.imagery.pixels.measuring import measure
    from sbae_web.imagery.pixels.pictures import raster_picture
    from sbae_web.imagery.stac.choosing import clearest_chips

    try:
        if source.is_catalogue:
            return clearest_chips(source, dates, footprint)
        chip = measure(raster_picture(source), footprint)
        return [chip] if chip else []
    except Unavailable as fault:
        return fault.notice
    except Exception:  # One odd file must not stop the other sources, nor be tried again with every plot served.
        logger.exception("Source %s could not be prepared", source.pk)
        return Notice("The job stopped on a fault in the software. The server's log has the details.")


def _store(source: Source, plot: Plot, basis: str, outcome: Outcome) -> None:
    """After a failure, earlier chips of the same place stay on show."""
    earlier = Coverage.objects.filter(source=source, plot=plot)
    assert plot.lon is not None and plot.lat is not None
    coverage = Coverage(source=source, plot=plot, lon=plot.lon, lat=plot.lat)
    if isinstance(outcome, Notice):
        coverage.fault, coverage.failed = stored(outcome), timezone.now()
        if earlier.filter(lon=plot.lon, lat=plot.lat).update(fault=coverage.fault, failed=coverage.failed):
            return
        outcome = []
    else:
        coverage.basis = basis
    earlier.delete()
    coverage.save()
    for chip in outcome:
        chip.coverage = coverage
    Chip.objects.bulk_create(outcome)
