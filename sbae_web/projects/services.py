"""Changes to projects and their members."""

import datetime
from collections.abc import Collection, Sequence

from django.db import transaction
from django.utils.translation import gettext as _

from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.projects.changes import Topic, logged, record
from sbae_web.projects.models import Project, Region, Role
from sbae_web.projects.region import refuse_plots_outside
from sbae_web.projects.signals import roles_changed, sample_changed
from sbae_web.projects.survey import NewClass, add_classes, add_dates, next_version

PLOT_DESIGN_FIELDS = ("plot_shape", "plot_size", "points_per_side", "core_points_first")


@transaction.atomic
def create_project(
    *, project: Project, creator: User, dates: dict[datetime.date, str], classes: Sequence[NewClass]
) -> Project:
    """Store a new project. Its creator supervises it and may estimate from it."""
    project.save()
    record(project, Topic.DESIGN, Notice("Made the project"))
    add_dates(project=project, dates=dates)
    add_classes(question=project.questions.create(key="land_use", text=_("Land use")), classes=classes)
    set_roles(project=project, user=creator, roles=[Role.SUPERVISOR, Role.ANALYST])
    return project


def update_project(*, project: Project, changes: dict[str, object]) -> None:
    with logged(project, Topic.SURVEY, Topic.DESIGN):
        project.lock()
        if project.labelling_began and not changes.keys().isdisjoint(PLOT_DESIGN_FIELDS):
            raise InputError(Notice("Labelling has begun, so the plot design can no longer change."))
        if isinstance(region := changes.get("region"), Region):
            refuse_plots_outside(project, region)
            region.save()
        for field, value in changes.items():
            setattr(project, field, value)
        project.save(update_fields=list(changes))
        next_version(project)
        sample_changed.send(Project, project=project)


def set_roles(*, project: Project, user: User, roles: Collection[str]) -> None:
    """With no roles the person leaves the project. Their labels stay."""
    with logged(project, Topic.MEMBERS):
        project.lock()
        project.memberships.filter(user=user).exclude(role__in=roles).delete()
        for role in roles:
            project.memberships.get_or_create(user=user, role=role)
        if not project.memberships.filter(role=Role.SUPERVISOR).exists():
            raise InputError(Notice("A project needs a supervisor. Give someone else that role first."))
        project.mark_changed()
        roles_changed.send(Project, project=project, user=user, roles=roles)


@transaction.atomic
def add_member(*, project: Project, username: str, password: str, roles: Collection[str]) -> User:
    """Add roles to an account, which is made if a password is given."""
    if password:
        user = User.objects.create_user(username, password=password)
    else:
        user = User.objects.filter(username__iexact=username)[0]
    add_roles(project=project, user=user, roles=roles)
    return user


def add_roles(*, project: Project, user: User, roles: Collection[str]) -> None:
    held = project.memberships.filter(user=user).values_list("role", flat=True)
    set_roles(project=project, user=user, roles={*held, *roles})
