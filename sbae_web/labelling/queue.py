"""Hands out assignments, so that no two people hold one and nobody reads a plot twice."""

from collections.abc import Collection
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from sbae_web.accounts.models import User
from sbae_web.labelling.models import Assignment, Claim, Labeller
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.region import reflections

LEASE = timedelta(hours=2)
MAX_HELD = 60


class HoldsTooMany(Exception):
    """One person may not take the whole queue."""


def labeller_for(project: Project, user: User) -> Labeller:
    """The user as a labeller. Imported labels under their username are theirs."""
    if known := project.labellers.filter(user=user).first():
        return known
    with transaction.atomic():
        project.lock()
        named = project.labellers.filter(Q(user=user) | Q(user=None, name__iexact=user.username)).first()
        labeller = named or Labeller(project=project, name=user.username)
        labeller.user = user
        labeller.save()
    return labeller


def open_assignments(project: Project) -> QuerySet[Assignment]:
    """Those still to be done in a browser."""
    return project.assignments.filter(current=None, position__isnull=False, plot__in_sample=True, plot__mappable=True)


def offered_to(project: Project, labeller: Labeller | None) -> QuerySet[Assignment]:
    """The open assignments that this person holds or could claim now."""
    free = Q(held_until=None) | Q(held_until__lt=timezone.now())
    if labeller is None:
        return open_assignments(project).filter(free)
    seen = Claim.objects.filter(
        Q(skipped=True) | ~Q(assignment=OuterRef("pk")), labeller=labeller, plot=OuterRef("plot")
    )
    imported = Assignment.objects.filter(plot=OuterRef("plot"), current__author=labeller)
    return open_assignments(project).filter(free | Q(holder=labeller), ~Exists(seen), ~Exists(imported))


def mark_labelling_begun(project: Project) -> None:
    if project.labelling_began is None:
        Project.objects.filter(pk=project.pk, labelling_began=None).update(labelling_began=timezone.now())
        project.refresh_from_db()


def take_turn(labeller_id: int) -> None:
    """One person's requests run one after another. SQLite ignores row locks, but there all transactions do."""
    Labeller.objects.select_for_update(no_key=True).get(pk=labeller_id)


@transaction.atomic
def claim_next(*, project: Project, user: User, exclude: Collection[UUID] = ()) -> Assignment | None:
    """An assignment that the user already holds, or else the first free one in the queue.

    `exclude` names those that the client has in hand. Their leases start afresh.
    """
    labeller = labeller_for(project, user)
    take_turn(labeller.pk)
    held_until = timezone.now() + LEASE
    in_hand = Assignment.objects.filter(holder=labeller, current=None, public_id__in=exclude)
    if exclude and in_hand.update(held_until=held_until) >= MAX_HELD:
        raise HoldsTooMany
    offered = offered_to(project, labeller).exclude(public_id__in=exclude).select_related("plot").order_by("position")
    assignment = (
        offered.filter(holder=labeller).select_for_update(of=["self"], no_key=True).first()
        or offered.select_for_update(of=["self"], skip_locked=True, no_key=True).first()
    )
    if assignment is None:
        return None
    mark_labelling_begun(project)
    if project.region_id:
        _reflect_once(project, assignment.plot)
    assignment.holder, assignment.held_until = labeller, held_until
    assignment.save(update_fields=["holder", "held_until"])
    claim = Claim(labeller=labeller, plot=assignment.plot, assignment=assignment, survey_version=project.survey_version)
    Claim.objects.bulk_create([claim], ignore_conflicts=True)
    return assignment


def _reflect_once(project: Project, plot: Plot) -> None:
    """The points stay where the plot's first reader saw them, whatever becomes of the boundary."""
    plot.refresh_from_db(from_queryset=Plot.objects.select_for_update(no_key=True))
    if not plot.own_points and not plot.claims.exists() and (moved := reflections(project, plot)):
        plot.reflected = moved
        plot.save(update_fields=["reflected"])


@transaction.atomic
def skip(*, claim: Claim) -> None:
    """Pass the plot to the others. The person can still come back to it from their list."""
    take_turn(claim.labeller_id)
    if not Assignment.objects.filter(plot=claim.plot_id, current__author=claim.labeller_id).exists():
        Claim.objects.filter(pk=claim.pk).update(skipped=True)
        held = Assignment.objects.filter(pk=claim.assignment_id, holder=claim.labeller_id, current=None)
        held.update(holder=None, held_until=None)
