"""Hands out assignments, so that no two people hold one and nobody reads a plot twice unless that is planned."""

from collections.abc import Collection
from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from sbae_web.accounts.models import User
from sbae_web.common.compiled import compiled, insert_row, only, update_row
from sbae_web.labelling.calibration import double
from sbae_web.labelling.gold import hidden_gold_for
from sbae_web.labelling.labellers import take_turn, turn_of
from sbae_web.labelling.models import Assignment, Claim, Labeller
from sbae_web.labelling.pairing import reserve_next_reading
from sbae_web.labelling.planning import add_slot, draw
from sbae_web.projects.models import Plot, Project, Role
from sbae_web.projects.region import reflections

LEASE = timedelta(hours=2)
MAX_HELD = 60
Purpose = Assignment.Purpose


class HoldsTooMany(Exception):
    """One person may not take the whole queue."""


def open_assignments(project: Project) -> QuerySet[Assignment]:
    """Those of the sample that are still to be done in a browser."""
    waiting = Assignment.objects.filter(project=project, current=None, position__isnull=False)
    return waiting.filter(plot__in_sample=True, plot__mappable=True)


def offered_to(project: Project, labeller: Labeller | None, now: datetime | None = None) -> QuerySet[Assignment]:
    """The open assignments that this person holds or could claim now."""
    free = Q(held_until=None) | Q(held_until__lt=now or timezone.now())
    if labeller is None:
        return open_assignments(project).filter(free).exclude(purpose=Purpose.REPEAT)
    claims = Claim.objects.filter(labeller=labeller, plot=OuterRef("plot"))
    seen = Exists(claims.filter(Q(skipped=True) | ~Q(assignment=OuterRef("pk"))))
    imported = Exists(Assignment.objects.filter(plot=OuterRef("plot"), current__author=labeller))
    unseen = ~Q(purpose=Purpose.REPEAT) & ~seen & ~imported
    return open_assignments(project).filter(
        free | Q(holder=labeller), unseen | Q(purpose=Purpose.REPEAT, reserved_for=labeller)
    )


def mark_labelling_begun(project: Project) -> None:
    if project.labelling_began is None:
        Project.objects.filter(pk=project.pk, labelling_began=None).update(labelling_began=timezone.now())
        project.refresh_from_db()


@transaction.atomic
def claim_next(*, project: Project, user: User, exclude: Collection[UUID] = ()) -> Assignment | None:
    """An assignment that the user already holds, or else a new one.

    `exclude` names those that the client has in hand. Their leases start afresh.
    """
    labeller, exclude = turn_of(project, user), list(exclude)
    held_until = timezone.now() + LEASE
    if exclude and _held_by(labeller).filter(public_id__in=exclude).update(held_until=held_until) >= MAX_HELD:
        raise HoldsTooMany
    assignment = only(_first_held(labeller, exclude))
    is_new = assignment is None
    if not (assignment := assignment or _choose(project, labeller, exclude)):
        return None
    assignment.holder_id, assignment.held_until = labeller.pk, held_until
    update_row(assignment, "holder", "held_until")
    if is_new:
        _hand_over(project, labeller, assignment)
    return assignment


def _held_by(labeller: Labeller) -> QuerySet[Assignment]:
    return Assignment.objects.filter(holder=labeller, current=None, held_until__isnull=False)


def _first(assignments: QuerySet[Assignment], exclude: list[UUID], skip_locked: bool) -> QuerySet[Assignment]:
    locked = assignments.select_for_update(of=["self"], skip_locked=skip_locked, no_key=True)
    return locked.exclude(public_id__in=exclude).select_related("plot").order_by("position")[:1]


@compiled
def _first_held(labeller: Labeller, exclude: list[UUID]) -> QuerySet[Assignment]:
    return _first(_held_by(labeller), exclude, skip_locked=False)


@compiled
def _first_offered(
    project: Project, labeller: Labeller, now: datetime, exclude: list[UUID], unreserved: bool, unread: bool
) -> QuerySet[Assignment]:
    offered = offered_to(project, labeller, now)
    if unreserved:
        offered = offered.filter(Q(reserved_for=None) | Q(reserved_for=labeller) | Q(reserved_until__lt=now))
    return _first(offered.filter(purpose=Purpose.FIRST) if unread else offered, exclude, skip_locked=True)


def _choose(project: Project, labeller: Labeller, exclude: list[UUID]) -> Assignment | None:
    """The head of the queue. Readings kept for a colleague are taken only if nothing else is left."""

    def first(*, unreserved: bool = True, unread: bool = False) -> Assignment | None:
        return only(_first_offered(project, labeller, timezone.now(), exclude, unreserved, unread))

    if not (head := first() or first(unreserved=False)):
        return None
    turn = f"{labeller.name}:{labeller.turns}"
    if draw(project.seed, "gold", turn) < project.gold_percent / 100 and (gold := hidden_gold_for(project, labeller)):
        return add_slot(gold, Purpose.GOLD, position=head.position)
    # Duplicates pile up while a person is away. Served in a row, they would give themselves away.
    if head.purpose != Purpose.FIRST and draw(project.seed, "mix", turn) > _pace_of_duplicates(project):
        return first(unread=True) or head
    return head


def _pace_of_duplicates(project: Project) -> float:
    """The share of a person's plots that may be further readings: twice what it takes to keep up."""
    further = project.readings_per_plot - 1 + (1 if project.is_calibrating else project.duplicate_percent / 100)
    return max(1 / 3, 2 * further / (1 + further))


def _hand_over(project: Project, labeller: Labeller, assignment: Assignment) -> None:
    mark_labelling_begun(project)
    if project.region_id:
        fix_points(project, assignment.plot)
    claim = Claim(
        labeller_id=labeller.pk,
        plot_id=assignment.plot_id,
        assignment_id=assignment.pk,
        is_repeat=assignment.purpose == Purpose.REPEAT,
        survey_version=project.survey_version,
    )
    insert_row(claim, if_new=True)
    if project.is_calibrating and assignment.purpose == Purpose.FIRST:
        double(assignment)
    reserve_next_reading(project, labeller, assignment)
    labeller.turns, labeller.last_active = labeller.turns + 1, timezone.now()
    update_row(labeller, "turns", "pairings", "last_active")


def fix_points(project: Project, plot: Plot) -> None:
    """Reflect the points, once. They stay where the plot's first reader saw them, whatever becomes of the boundary."""
    plot.refresh_from_db(from_queryset=Plot.objects.select_for_update(no_key=True))
    is_untouched = (
        plot.reflected is None and not plot.claims.exists() and not plot.assignments.exclude(current=None).exists()
    )
    if project.region_id and is_untouched and not plot.own_points and (moved := reflections(project, plot)):
        plot.reflected = moved
        plot.save(update_fields=["reflected"])


@transaction.atomic
def skip(*, claim: Claim) -> None:
    """Pass the plot to the others. The person can still come back to it from their list."""
    take_turn(claim.labeller)
    if not claim.own_readings().exists():
        Claim.objects.filter(pk=claim.pk).update(skipped=True)
        held = Assignment.objects.filter(pk=claim.assignment_id, holder=claim.labeller_id, current=None)
        held.update(holder=None, held_until=None)
        held = Assignment.objects.filter(pk=claim.assignment_id, purpose=Purpose.REPEAT, current=None)
        held.update(position=None)


def release(*, labeller: Labeller) -> int:
    """Free what a person holds or has waiting. Anything that they still save is kept."""
    Assignment.objects.filter(reserved_for=labeller, purpose=Purpose.REPEAT, current=None).update(position=None)
    Assignment.objects.filter(reserved_for=labeller, current=None).update(reserved_for=None)
    labeller.project.mark_changed()
    return (
        Assignment.objects.filter(holder=labeller, current=None)
        .exclude(purpose=Purpose.GOLD)
        .update(holder=None, held_until=None)
    )


def release_if_gone(*, project: Project, user: User, roles: Collection[str], **_signal: object) -> None:
    if Role.INTERPRETER not in roles and (labeller := project.labellers.filter(user=user).first()):
        release(labeller=labeller)
