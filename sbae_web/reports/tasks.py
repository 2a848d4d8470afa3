"""The jobs that compute an estimate."""

from contextlib import suppress
from dataclasses import asdict

from django.utils import timezone

from estimation.notices import InputError, Notice
from estimation.results import Row
from qaqc import measure_agreement
from sbae_web import __version__
from sbae_web.audit.study import Study
from sbae_web.common.notices import stored
from sbae_web.jobs.runner import Attempt, handles
from sbae_web.reports.gathering import Gathering
from sbae_web.reports.models import EstimateRun
from sbae_web.reports.reading import RunReader
from sbae_web.reports.services import Wishes


@handles("estimate")
def compute_estimate(attempt: Attempt) -> None:
    run = EstimateRun.objects.get(job=attempt.job)
    attempt.report(10, Notice("Reading the labels"))
    gathered = Gathering(run.project, Wishes(**run.wishes))
    against = gathered.other.labels if gathered.other else None
    study = gathered.snapshot.study(gathered.settings, gathered.loaded.labels, against)

    attempt.report(60, Notice("Computing areas and intervals"))
    result = study.compute()
    run.agreement, run.facts = _agreement(study), gathered.facts()

    attempt.report(90, Notice("Storing the results"))
    run.finished, run.version = timezone.now(), __version__
    run.is_provisional = bool(run.facts["readings_left"] or run.facts["unread"])
    run.settings, run.inputs = asdict(study.settings), gathered.snapshot.pack()
    run.rows, run.by_rule, run.strata = result.rows, result.by_rule, [asdict(stratum) for stratum in result.strata]
    run.warnings = [stored(warning) for warning in gathered.warnings + result.warnings]
    with attempt.finishing():
        run.save()


@handles("emissions")
def compute_emissions(attempt: Attempt) -> None:
    run = EstimateRun.objects.get(job=attempt.job)
    attempt.report(30, Notice("Computing areas and intervals"))
    reader = RunReader(run)
    result = reader.snapshot.study(reader.settings).compute()
    run.rows, run.finished, run.version = result.rows, timezone.now(), __version__
    run.warnings += [warning for warning in map(stored, result.warnings) if warning not in run.warnings]
    with attempt.finishing():
        run.save()


def _agreement(study: Study) -> list[Row]:
    """The summaries, without the matrices."""
    entries = study.labels.interpretations
    if len(entries.plot) > len(set(entries.plot.tolist())):
        with suppress(InputError):
            rows = measure_agreement(study.labels.duplicated(), study.strata(), study.settings.confidence).rows
            return [row for row in rows if row["first"] is None and row["class"] is None]
    return []
