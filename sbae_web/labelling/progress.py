"""How much of a project's labelling is done."""

from typing import Any

from django.db.models import Avg, Count, Max, Q

from sbae_web.labelling.models import Assignment
from sbae_web.projects.models import Project

SAVED = Q(assignments__current__isnull=False, assignments__purpose__in=[*Assignment.VOTING, Assignment.Purpose.RULING])


def progress_by_stratum(project: Project) -> list[dict[str, Any]]:
    """For each stratum's `name` (None for plots without): its `plots`, and of those `labelled`, `flagged`, `waiting`.

    A plot is labelled once it has an interpretation without a flag, and flagged if it has only flagged ones.
    """
    counts = (
        project.plots.filter(in_sample=True)
        .values("stratum", "stratum__name")
        .annotate(
            plots=Count("pk", distinct=True),
            seen=Count("pk", distinct=True, filter=SAVED),
            labelled=Count("pk", distinct=True, filter=SAVED & Q(assignments__current__flagged=False)),
        )
        .order_by("stratum")
    )
    return [
        {
            "name": row["stratum__name"],
            "plots": row["plots"],
            "labelled": row["labelled"],
            "flagged": row["seen"] - row["labelled"],
            "waiting": row["plots"] - row["seen"],
        }
        for row in counts
    ]


def totals(strata: list[dict[str, Any]]) -> dict[str, int]:
    return {name: sum(row[name] for row in strata) for name in ("plots", "labelled", "flagged", "waiting")}


def duplicate_progress(project: Project) -> dict[str, int]:
    duplicates = project.assignments.filter(
        Q(position__isnull=False) | Q(current__isnull=False),
        purpose__in=Assignment.RANDOM,
        slot__gt=1,
        plot__in_sample=True,
    )
    return duplicates.aggregate(planned=Count("pk"), done=Count("current"))


def progress_by_person(project: Project) -> list[dict[str, Any]]:
    work = project.assignments.filter(purpose__in=Assignment.OWN_WORK)
    rows = (
        work.exclude(holder=None)
        .values("holder", "holder__name")
        .annotate(
            saved=Count("current"),
            held=Count("pk", filter=Q(current=None) & ~Q(purpose=Assignment.Purpose.GOLD)),
            flagged=Count("pk", filter=Q(current__flagged=True)),
            seconds=Avg("current__active_seconds"),
            latest=Max("current__created"),
        )
    )
    return [dict(row) for row in rows.order_by("-saved")]
