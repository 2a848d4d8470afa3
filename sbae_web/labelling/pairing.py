"""Spreads duplicates over all pairs of interpreters.

Left to the queue, a plot's second reading would mostly go to whoever works the same hours. So each person's plots are
kept for their colleagues in turn, for a day.
"""

from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from sbae_web.common.compiled import compiled, only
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


def reserve_next_reading(project: Project, reader: Labeller, claimed: Assignment) -> None:
    """Advances `reader.pairings`, which the caller saves."""
    if not (following := only(_next_reading(claimed.plot_id))):
        return
    waiting = _waiting(claimed.plot_id)
    now = timezone.now()
    active = interpreters_of(project).filter(last_active__gt=now - ACTIVE_WITHIN)
    partners = list(active.exclude(pk__in=Claim.objects.filter(plot=claimed.plot_id).values("labeller")).order_by("pk"))
    if len(partners) > 1:
        partner = partners[(reader.pk + reader.pairings) % len(partners)]
        # A row that another claim has locked is being handed out already, and waiting for it could deadlock.
        free = waiting.filter(pk=following.pk).select_for_update(skip_locked=True, no_key=True)
        if free.first():
            waiting.filter(pk=following.pk).update(reserved_for=partner, reserved_until=now + KEPT_FOR)
            reader.pairings += 1
