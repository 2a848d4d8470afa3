"""The one way to a project: non-members get 404, and members without the role 403."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase

from sbae_web.accounts.models import User
from sbae_web.accounts.views import signed_in
from sbae_web.common.compiled import compiled
from sbae_web.projects.models import Membership, Project, Role

View = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class Access:
    project: Project
    roles: frozenset[str]

    def require(self, *roles: Role) -> Project:
        """The project, if any of these roles is held or none is asked for."""
        if roles and self.roles.isdisjoint(roles):
            raise PermissionDenied
        return self.project


def access_to(project_id: int, user: User) -> Access:
    if project_id >= 2**63 or not (found := _grouped(user, project_id)):
        raise Http404
    return found[0]


def accesses_of(user: User) -> list[Access]:
    return _grouped(user)


@compiled
def _memberships(user: User, project_id: int | None) -> QuerySet[Membership]:
    own = Membership.objects.filter(user=user).select_related("project")
    return own.order_by("project") if project_id is None else own.filter(project=project_id)


def _grouped(user: User, project_id: int | None = None) -> list[Access]:
    roles: dict[Project, set[str]] = {}
    for membership in _memberships(user, project_id):
        roles.setdefault(membership.project, set()).add(membership.role)
    return [Access(project, frozenset(held)) for project, held in roles.items()]


def project_view(*roles: Role) -> Callable[[View], View]:
    """Hand the view its project in place of `project_id`, and leave `request.access` for the navigation."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, project_id: int, **arguments: Any) -> HttpResponseBase:
            access = access_to(project_id, signed_in(request))
            request.access = access  # type: ignore[attr-defined]
            return view(request, access.require(*roles), **arguments)

        return guarded

    return decorate


def may_create_projects(user: User) -> bool:
    return user.is_superuser or user.memberships.filter(role=Role.SUPERVISOR).exists()


def may_reset_password(user: User, person: User) -> bool:
    """A supervisor can add anyone to a project, and must not gain by it what that account has elsewhere."""
    if user.is_superuser or person.is_superuser:
        return user.is_superuser
    supervised = user.memberships.filter(role=Role.SUPERVISOR).values("project")
    return not person.memberships.exclude(project__in=supervised).exists()
