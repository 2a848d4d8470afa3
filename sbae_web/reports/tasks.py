"""The estimate job."""

from dataclasses import asdict

from django.utils import timezone

from estimation import DesignKind
from estimation.notices import Notice
from qaqc import Rule, estimate_areas
from sbae_web import __version__
from sbae_web.common.notices import stored
from sbae_web.jobs.runner import Attempt, handles
from sbae_web.labelling.loading import load_labels
from sbae_web.reports.models import EstimateRun

UNEQUAL_CHANCES = (DesignKind.STRATIFIED, DesignKind.TWO_PHASE)


@handles("estimate")
def compute_estimate(attempt: Attempt) -> None:
    run = EstimateRun.objects.get(job=attempt.job)
    project, design = run.project, DesignKind(run.design)

    attempt.report(10, Notice("Reading the labels"))
    legend = project.questions.get(key=run.legend_key)
    loaded = load_labels(project, legend, list(project.dates.filter(key__in=run.date_keys)))

    attempt.report(60, Notice("Computing areas and intervals"))
    result = estimate_areas(
        loaded.labels,
        design=design,
        strata=loaded.sample.strata() if design.uses_strata else loaded.sample.strata_if_complete(),
        area=run.area,
        rule=Rule(run.rule),
        confidence=run.confidence,
    )
    warnings = result.warnings
    if project.design in UNEQUAL_CHANCES and design != project.design:
        warnings.insert(
            0,
            Notice(
                "The project's plots were drawn stratum by stratum, but this estimate uses another design. "
                "Its areas or intervals may be wrong."
            ),
        )

    attempt.report(90, Notice("Storing the results"))
    run.finished, run.version, run.revisions = timezone.now(), __version__, loaded.revisions
    run.legend, run.dates = legend.text, list(loaded.labels.dates)
    run.classes = list(legend.classes.filter(code__in=loaded.labels.classes).values("code", "name", "colour"))
    run.strata = [asdict(stratum) for stratum in result.strata]
    run.rows, run.warnings = result.rows, [stored(warning) for warning in warnings]
    with attempt.finishing():
        run.save()
