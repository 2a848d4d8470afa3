from django.db import transaction
from django.db.models import Q, QuerySet

from sbae_web.accounts.models import User
from sbae_web.common.compiled import compiled, only, take_over
from sbae_web.labelling.models import Labeller
from sbae_web.projects.models import Membership, Project, Role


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


def interpreters_of(project: Project | int) -> QuerySet[Labeller]:
    """The labellers who hold that role now."""
    members = Membership.objects.filter(project=project, role=Role.INTERPRETER)
    # The OR has PostgreSQL hash the members. As a join of two new tables, it would try every pair.
    return Labeller.objects.filter(Q(user__in=members.values("user")) | Q(pk=0), project=project)


@compiled
def _locked(pk: int) -> QuerySet[Labeller]:
    return Labeller.objects.select_for_update(no_key=True).filter(pk=pk)


@compiled
def _locked_member(project: Project, user: User) -> QuerySet[Labeller]:
    return Labeller.objects.select_for_update(no_key=True).filter(project=project, user=user)


def take_turn(labeller: Labeller) -> None:
    """One person's requests run one after another. SQLite ignores row locks, but there all transactions do."""
    take_over(labeller, _locked(labeller.pk))


def turn_of(project: Project, user: User) -> Labeller:
    """The user as a labeller, whose turn is taken."""
    if not (labeller := only(_locked_member(project, user))):
        take_turn(labeller := labeller_for(project, user))
    return labeller
