"""What an administrator can do to an account."""

from django.db import transaction
from rest_framework.authtoken.models import Token

from estimation.notices import InputError, Notice, refuse_unknown
from sbae_web.accounts.models import User
from sbae_web.projects.changes import Topic, record


@transaction.atomic
def change_account(*, person: User, action: str) -> Notice:
    """A blocked account keeps its roles and labels. Gives what was done."""
    name = person.username
    actions = {
        "block": ({"is_active": False}, Notice("Blocked “%(name)s”", name=name)),
        "unblock": ({"is_active": True}, Notice("Unblocked “%(name)s”", name=name)),
        "promote": ({"is_superuser": True}, Notice("Made “%(name)s” an administrator", name=name)),
        "demote": ({"is_superuser": False}, Notice("Ended the administrator's rights of “%(name)s”", name=name)),
        "revoke": ({}, Notice("Revoked the token of “%(name)s”", name=name)),
    }
    refuse_unknown([action], actions)
    administrators = User.objects.filter(is_superuser=True, is_active=True)
    if action in ("block", "demote") and list(administrators.select_for_update(no_key=True).order_by("pk")) == [person]:
        raise InputError(Notice("The site needs an administrator. Make someone else one first."))
    fields, done = actions[action]
    User.objects.filter(pk=person.pk).update(**fields)
    if action in ("block", "revoke"):
        Token.objects.filter(user=person).delete()
    record(None, Topic.MEMBERS, done)
    return done
