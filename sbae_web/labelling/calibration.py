"""The opening phase in which every plot is read twice, until the team agrees well enough (FAO 4.1)."""

from collections import defaultdict
from itertools import combinations
from statistics import fmean

from django.db.models import Count, Max
from django.utils import timezone

from sbae_web.labelling.matching import agreement
from sbae_web.labelling.models import Assignment, Interpretation
from sbae_web.labelling.planning import add_slot
from sbae_web.projects.models import Project
from sbae_web.projects.snapshot import survey_of

Purpose = Assignment.Purpose


def double(first: Assignment) -> None:
    """Whether or not the subsample held the plot, it now had every chance of a second reading."""
    further = first.plot.assignments.filter(purpose__in=Assignment.RANDOM).exclude(pk=first.pk).order_by("slot").first()
    if further is None:
        add_slot(first.plot, Purpose.CALIBRATION, chance=1, position=first.position)
    elif further.purpose == Purpose.DUPLICATE and further.holder_id is None:
        Assignment.objects.filter(pk=further.pk).update(purpose=Purpose.CALIBRATION, chance=1, position=first.position)


def recent_agreement(project: Project) -> tuple[int, float | None]:
    """How many of the latest duplicated plots there are to judge by, and their agreement on whole trajectories."""
    readings = Interpretation.objects.filter(
        standing_in__project=project, standing_in__purpose__in=Assignment.RANDOM, flagged=False
    )
    plots = readings.values("standing_in__plot").annotate(count=Count("pk"), latest=Max("created")).filter(count__gt=1)
    if project.calibration_began:
        plots = plots.filter(latest__gte=project.calibration_began)
    latest = [row["standing_in__plot"] for row in plots.order_by("-latest")[: project.calibration_plots]]
    by_plot = defaultdict(list)
    for reading in readings.filter(standing_in__plot__in=latest).select_related("standing_in"):
        by_plot[reading.standing_in.plot_id].append(reading)
    survey = survey_of(project)
    pairs = (
        [share for pair in combinations(group, 2) if (share := agreement(survey, *pair)) is not None]
        for group in by_plot.values()
    )
    shares = [fmean(group) for group in pairs if group]
    return len(latest), fmean(shares) if shares else None


def step_down_if_ready(project: Project) -> None:
    count, share = recent_agreement(project)
    if (
        count >= project.calibration_plots
        and share is not None
        and round(100 * share, 6) >= (project.calibration_target or 0)
    ):
        Project.objects.filter(pk=project.pk, calibration_ended=None).update(calibration_ended=timezone.now())
