"""Hands out assignments, so that no two people hold one and nobody reads a plot twice."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from sbae_web.accounts.models import User
from sbae_web.labelling.models import Assignment, Claim, Labeller
from sbae_web.projects.models import Project

LEASE = timedelta(hours=2)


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
    other_slot = Claim.objects.filter(labeller=labeller, plot=OuterRef("plot")).exclude(assignment=OuterRef("pk"))
    return open_assignments(project).filter(free | Q(holder=labeller), ~Exists(other_slot))


def mark_labelling_begun(project: Project) -> None:
    if project.labelling_began is None:
        Project.objects.filter(pk=project.pk, labelling_began=None).update(labelling_began=timezone.now())
        project.refresh_from_db()


@transaction.atomic
def claim_next(*, project: Project, user: User) -> Assignment | None:
    """The assignment that the user already holds, or else the first free one in the queue."""
    labeller = labeller_for(project, user)
    # One person's requests take turns. SQLite ignores row locks, but there every transaction takes turns.
    Labeller.objects.select_for_update(no_key=True).get(pk=labeller.pk)
    offered = offered_to(project, labeller).select_related("plot").order_by("position")
    assignment = (
        offered.filter(holder=labeller).select_for_update(of=["self"], no_key=True).first()
        or offered.select_for_update(of=["self"], skip_locked=True, no_key=True).first()
    )
    if assignment is None:
        return None
    mark_labelling_begun(project)
    assignment.holder, assignment.held_until = labeller, timezone.now() + LEASE
    assignment.save(update_fields=["holder", "held_until"])
    Claim.objects.bulk_create(
        [Claim(labeller=labeller, plot=assignment.plot, assignment=assignment)], ignore_conflicts=True
    )
    return assignment
