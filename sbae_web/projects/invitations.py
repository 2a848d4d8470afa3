"""Invitation links."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.projects.changes import Topic, acting_as, record
from sbae_web.projects.models import Invitation, Project, Role
from sbae_web.projects.services import add_roles


def open_invitations() -> QuerySet[Invitation]:
    """One ends early if its maker no longer supervises the project."""
    return Invitation.objects.filter(
        expires__gt=timezone.now(),
        invited_by__is_active=True,
        project__memberships__user=F("invited_by"),
        project__memberships__role=Role.SUPERVISOR,
    )


@transaction.atomic
def invite(*, project: Project, user: User, invitee: str, roles: Collection[str]) -> Invitation:
    text = Notice("Invited “%(name)s”", name=invitee)
    record(project, Topic.MEMBERS, text, [["membership.role", None, list(roles)]])
    return project.invitations.create(invitee=invitee, roles=list(roles), invited_by=user)


@transaction.atomic
def withdraw(*, invitation: Invitation) -> None:
    record(invitation.project, Topic.MEMBERS, Notice("Withdrew the invitation of “%(name)s”", name=invitation.invitee))
    invitation.delete()


@transaction.atomic
def accept(*, invitation: Invitation, user: User) -> None:
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise InputError(Notice("This link has been used or has run out. Ask for a new one."))
    with acting_as(lambda: user):
        text = Notice("Accepted the invitation for “%(name)s”", name=invitation.invitee)
        record(invitation.project, Topic.MEMBERS, text)
        add_roles(project=invitation.project, user=user, roles=invitation.roles)
