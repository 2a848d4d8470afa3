"""How far the work has come, in a form that can be stored."""

import math
from datetime import timedelta
from enum import IntEnum
from typing import Any

import numpy as np
from django.db.models import Count, Min, OuterRef, Q, Subquery
from django.utils import timezone

import qaqc
from qaqc.readings import Readings
from sbae_web.labelling.labellers import interpreters_of
from sbae_web.labelling.models import Assignment, Claim
from sbae_web.labelling.progress import duplicate_progress, progress_by_person, progress_by_stratum, totals
from sbae_web.labelling.queue import open_assignments
from sbae_web.projects.models import Project, Role
from sbae_web.projects.sample import Sample
from sbae_web.review.disputes import Dispute

PACE_WINDOW = timedelta(days=14)


class Status(IntEnum):
    WAITING = 0
    LABELLED = 1
    DISPUTED = 2
    FLAGGED = 3
    RULED = 4


def progress_figures(project: Project) -> dict[str, Any]:
    strata = progress_by_stratum(project)
    left = open_assignments(project).count()
    return {
        "strata": strata,
        "total": totals(strata),
        "duplicates": duplicate_progress(project),
        "people": [
            row | {"latest": row["latest"] and row["latest"].date().isoformat()} for row in progress_by_person(project)
        ],
        "left": left,
        **_forecast(project, left),
    }


def _forecast(project: Project, left: int) -> dict[str, Any]:
    """At the pace of the last two weeks, days off included. Imported labels say nothing of pace."""
    now = timezone.now()
    recent = project.assignments.filter(
        purpose__in=[*Assignment.VOTING, Assignment.Purpose.REPEAT], current__created__gt=now - PACE_WINDOW
    ).filter(Q(current__batch=None, current__is_merged=False) | Q(current__active_seconds__isnull=False))
    done = recent.aggregate(count=Count("pk"), since=Min("current__created"))
    if not (done["count"] and left):
        return {"pace": None, "finish": None}
    pace = done["count"] / max(1, math.ceil((now - done["since"]) / timedelta(days=1)))
    return {
        "pace": pace,
        "finish": (timezone.localdate() + timedelta(days=min(math.ceil(left / pace), 36_500))).isoformat(),
    }


def stranded_plots(project: Project) -> set[int]:
    """Plots with a reading that no interpreter may take, because each has read or skipped the plot."""
    team = project.memberships.filter(role=Role.INTERPRETER).count()
    barring = Claim.objects.filter(
        Q(skipped=True) | ~Q(assignment=OuterRef("pk")), plot=OuterRef("plot"), is_repeat=False
    )
    barred = (
        barring.filter(labeller__in=interpreters_of(project)).values("plot").annotate(count=Count("pk")).values("count")
    )
    waiting = open_assignments(project).exclude(purpose=Assignment.Purpose.REPEAT).annotate(barred=Subquery(barred))
    return set(waiting.filter(barred__gte=max(team, 1)).values_list("plot", flat=True))


def plot_map(readings: Readings, sample: Sample, disputes: list[Dispute]) -> bytes:
    """Four little-endian 32-bit integers a plot: its id, its status, and longitude and latitude in millionths."""
    entries = readings.labels.interpretations
    status = np.full(len(sample.ids), Status.WAITING)
    status[entries.plot] = Status.LABELLED
    for dispute in disputes:
        if dispute.differing or dispute.flagged:
            status[np.searchsorted(sample.ids, dispute.plot_id)] = (
                Status.DISPUTED if dispute.differing else Status.FLAGGED
            )
    status[entries.plot[entries.role != qaqc.Role.INTERPRETER]] = Status.RULED
    located = ~np.isnan(sample.places[:, 0])
    columns = [sample.ids[located], status[located], *(sample.places[located].T * 1e6)]
    return np.column_stack(columns).round().astype("<i4").tobytes()
