from uuid import UUID

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from estimation.notices import Notice
from sbae_web.accounts.forms import AccountForm
from sbae_web.accounts.links import full_address, mailed, reset_link
from sbae_web.accounts.models import User
from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_as_messages
from sbae_web.projects import invitations, services
from sbae_web.projects.access import may_reset_password, project_view
from sbae_web.projects.changes import Topic, record
from sbae_web.projects.member_forms import InvitationForm, MemberForm, RolesForm
from sbae_web.projects.models import Invitation, Project, Role


def _member(project: Project, user_id: int) -> User:
    return get_object_or_404(User.objects.filter(memberships__project=project).distinct(), pk=user_id)


def _link(request: HttpRequest, invitation: Invitation) -> str:
    return full_address(request, reverse("invitation", args=[invitation.token]))


def _email_of(invitation: Invitation) -> str:
    try:
        validate_email(invitation.invitee)
    except ValidationError:
        return ""
    return invitation.invitee


@project_view(Role.SUPERVISOR)
def members(request: HttpRequest, project: Project) -> HttpResponse:
    user, is_inviting = signed_in(request), "invite" in request.POST
    form = MemberForm(**{} if is_inviting else submitted(request))
    inviting = InvitationForm(prefix="invite", **submitted(request) if is_inviting else {})
    if form.is_valid():
        added = services.add_member(project=project, **form.cleaned_data)
        messages.success(request, _("%(name)s is a member.") % {"name": added.username})
        return redirect("members", project.pk)
    if inviting.is_valid():
        made = invitations.invite(project=project, user=user, **inviting.cleaned_data)
        subject = _("%(name)s invites you to “%(project)s”") % {"name": user, "project": project}
        if mailed(_email_of(made), subject, f"{subject}.\n\n{_link(request, made)}\n"):
            messages.success(request, _("The invitation is mailed."))
        else:
            messages.success(request, _("No mail was sent. Copy the invitation's link below, and pass it on."))
        return redirect("members", project.pk)
    people: dict[User, set[str]] = {}
    for membership in project.memberships.select_related("user").order_by("user__username"):
        people.setdefault(membership.user, set()).add(membership.role)
    context = {
        "people": [(person, held, may_reset_password(user, person)) for person, held in people.items()],
        "invitations": [
            (each, _link(request, each)) for each in invitations.open_invitations().filter(project=project)
        ],
    }
    return render(
        request, "projects/members.html", context | {"form": form, "inviting": inviting, "roles": Role.choices}
    )


@require_POST
@project_view(Role.SUPERVISOR)
def member_roles(request: HttpRequest, project: Project, user_id: int) -> HttpResponse:
    user, form = _member(project, user_id), RolesForm(request.POST)
    if form.is_valid():
        with faults_as_messages(request):
            services.set_roles(project=project, user=user, roles=form.cleaned_data["roles"])
            messages.success(request, _("The roles of %(name)s are saved.") % {"name": user.username})
    if not project.memberships.filter(user=signed_in(request), role=Role.SUPERVISOR).exists():
        return redirect("home")
    return redirect("members", project.pk)


@require_POST
@project_view(Role.SUPERVISOR)
def member_password(request: HttpRequest, project: Project, user_id: int) -> HttpResponse:
    if not may_reset_password(signed_in(request), person := _member(project, user_id)):
        raise PermissionDenied
    return reset_link_page(request, person, project, reverse("members", args=[project.pk]))


def reset_link_page(request: HttpRequest, person: User, project: Project | None, back: str) -> HttpResponse:
    record(project, Topic.MEMBERS, Notice("Made a link for a new password of “%(name)s”", name=person.username))
    context = {"person": person, "link": reset_link(request, person), "back": back}
    return render(request, "accounts/reset_link.html", context)


@require_POST
@project_view(Role.SUPERVISOR)
def withdraw_invitation(request: HttpRequest, project: Project, invitation_id: int) -> HttpResponse:
    invitations.withdraw(invitation=get_object_or_404(project.invitations, pk=invitation_id))
    return redirect("members", project.pk)


@login_not_required
def accept_invitation(request: HttpRequest, token: UUID) -> HttpResponse:
    """Opening it changes nothing, since mail and chat programs open links unasked."""
    if not (invitation := invitations.open_invitations().filter(token=token).first()):
        return render(request, "projects/invitation.html", status=404)
    known = request.user if isinstance(request.user, User) else None
    form = AccountForm(**{} if known else submitted(request), instance=User(email=_email_of(invitation)))
    if request.method == "POST" and (known or form.is_valid()):
        with faults_as_messages(request), transaction.atomic():
            invitations.accept(invitation=invitation, user=(user := known or form.save()))
            login(request, user)
            return redirect("project", invitation.project_id)
        return redirect("login")
    return render(request, "projects/invitation.html", {"invitation": invitation, "form": form})
