"""Spreads duplicates over all pairs of interpreters.

Left to the queue, a plot's second reading would mostly go to whoever works the same hours. So each person's plots are
kept for their colleagues in turn, for a day.
"""

from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from sbae_web.common.compiled import compiled, only, update_row
from sbae_web.labelling.labellers import interpreters_of
from sbae_web.labelling.models import Assignment, Claim, Labeller
from sbae_web.projects.models import Project

KEPT_FOR = timedelta(days=1)
# Long enough to span a weekend.
ACTIVE_WITHIN = timedelta(days=3)


def _waiting(plot: int) -> QuerySet[Assignment]:
    return Assignment.objects.filter(plot=plot, purpose__in=Assignment.RANDOM, holder=None, position__isnull=False)


@compiled
def _next_reading(plot: int) -> QuerySet[Assignment]:
    return _waiting(plot).order_by("slot")[:1]


@compiled
def _still_free(plot: int, pk: int) -> QuerySet[Assignment]:
    """A row that another claim has locked is being handed out already, and waiting for it could deadlock."""
    return _waiting(plot).filter(pk=pk).select_for_update(skip_locked=True, no_key=True)


@compiled
def _partners(project: int, plot: int, since: datetime) -> QuerySet[Labeller]:
    active = interpreters_of(project).filter(last_active__gt=since)
    return active.exclude(pk__in=Claim.objects.filter(plot=plot).values("labeller")).order_by("pk").only("pk")


def reserve_next_reading(project: Project, reader: Labeller, claimed: Assignment) -> None:
    """Advances `reader.pairings`, which the caller saves."""
    if not (following := only(_next_reading(claimed.plot_id))):
        return
    now = timezone.now()
    partners = _partners(project.pk, claimed.plot_id, now - ACTIVE_WITHIN)
    if len(partners) > 1 and _still_free(claimed.plot_id, following.pk):
        following.reserved_for = partners[(reader.pk + reader.pairings) % len(partners)]
        following.reserved_until = now + KEPT_FOR
        update_row(following, "reserved_for", "reserved_until")
        reader.pairings += 1
