"""Keeps the figures of the review pages. A small project's are worked out on the spot, a large one's by a job."""

from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.db.models import Count, Max
from django.utils import timezone

from estimation.notices import Notice
from qaqc.readings import Readings
from qaqc.team import Pairs
from sbae_web.accounts.models import User
from sbae_web.jobs.services import start_job
from sbae_web.labelling.loading import load_labels
from sbae_web.labelling.models import Claim, Interpretation
from sbae_web.projects.models import Project, Question
from sbae_web.review import agreement_figures, progress_figures
from sbae_web.review.disputes import find_disputes
from sbae_web.review.models import QualityReport
from sbae_web.review.surprises import find_surprises
from sbae_web.review.team_figures import team_figures

MOST_ON_THE_SPOT = 5000
# While people work, a large project's figures are always a little behind. They are renewed no more often than this.
RENEW_AFTER = timedelta(minutes=5)
DETAILS = ("created", "confidence", "active_seconds", "imagery")
LARGE_FIELDS = ("disputes", "plots_by_cell", "plot_map")


def stamp_of(project: Project) -> str:
    labels = Interpretation.objects.filter(author__project=project).aggregate(count=Count("pk"), last=Max("pk"))
    skips = Claim.objects.filter(labeller__project=project, skipped=True).count()
    parts = (*labels.values(), skips, project.survey_version, project.sample_version, timezone.localdate())
    return " ".join(map(str, parts))


def current_report(
    project: Project, legend: Question, user: User, *, insist: bool = False
) -> tuple[QualityReport, bool]:
    """The latest report, and whether it is behind. `insist` renews a large project's however recent it is."""
    reports = project.quality_reports.select_related("job").defer(*LARGE_FIELDS)
    report = reports.get_or_create(project=project, legend_key=legend.key)[0]
    report.project = project
    if report.stamp == stamp_of(project):
        return report, False
    if not project.assignments.all()[MOST_ON_THE_SPOT:].exists():
        fill_in(report, lambda _percent, _step: None)
        report.save()
        return report, False
    job = report.job
    if job is None or (not job.is_active and (insist or job.touched < timezone.now() - RENEW_AFTER)):
        with transaction.atomic():
            report.job = start_job(project=project, kind="quality", user=user)
            report.save(update_fields=["job"])
    return report, True


def fill_in(report: QualityReport, tell: Callable[[int, Notice], None]) -> None:
    project = report.project
    report.stamp, report.computed = stamp_of(project), timezone.now()
    tell(5, Notice("Reading the labels"))
    legend = project.questions.get(key=report.legend_key)
    loaded = load_labels(project, legend, list(project.dates.all()), DETAILS)
    tell(40, Notice("Comparing the interpreters"))
    readings = Readings(loaded.labels)
    pairs, stranded = Pairs.of(readings), progress_figures.stranded_plots(project)
    disputes = find_disputes(project, readings, loaded.sample, stranded)
    report.disputes, report.plots_by_cell = disputes, agreement_figures.plots_by_cell(loaded)
    figures = {
        "dates": loaded.labels.dates,
        "classes": loaded.labels.classes,
        "agreement": agreement_figures.agreement_rows(loaded),
        "breakdowns": agreement_figures.breakdowns(loaded, pairs),
        "team": team_figures(project, legend.key, loaded, pairs),
        "stranded": len(stranded),
        "surprises": find_surprises(project, readings, loaded.sample),
    }
    tell(80, Notice("Counting progress"))
    report.figures = figures | {"progress": progress_figures.progress_figures(project)}
    report.plot_map = progress_figures.plot_map(readings, loaded.sample, disputes)
