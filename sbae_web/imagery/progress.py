"""How far preparation has come, for supervisors."""

from dataclasses import dataclass

from django.db.models import Count, Exists, OuterRef, Q

from sbae_web.common.notices import StoredNotice
from sbae_web.imagery.coverage import basis_of, in_place
from sbae_web.imagery.models import Chip, Source
from sbae_web.projects.models import Project, SurveyDate


@dataclass(frozen=True)
class Progress:
    """Counts of plots. `empty` are those among the `ready` for which the source has no image."""

    source: Source
    ready: int
    empty: int
    failed: int
    fault: StoredNotice | None


def progress_of(source: Source, project: Project, dates: list[SurveyDate]) -> Progress:
    rows = in_place().filter(source=source)
    ready = Q(basis=basis_of(source, project, dates))
    counts = rows.aggregate(
        ready=Count("pk", filter=ready),
        empty=Count("pk", filter=ready & ~Q(Exists(Chip.objects.filter(coverage=OuterRef("pk"))))),
        failed=Count("failed"),
    )
    latest = rows.exclude(failed=None).order_by("-failed").first() if counts["failed"] else None
    return Progress(source, fault=latest.fault if latest else None, **counts)
