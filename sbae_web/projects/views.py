from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from sbae_web.accounts.models import User
from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_as_messages, faults_shown_on
from sbae_web.projects import forms, services
from sbae_web.projects.access import may_create_projects, project_view
from sbae_web.projects.models import Project, Role


def create_project(request: HttpRequest) -> HttpResponse:
    if not may_create_projects(signed_in(request)):
        raise PermissionDenied
    form = forms.NewProjectForm(**submitted(request))
    if form.is_valid():
        with faults_shown_on(form, "classes"):
            project = services.create_project(
                project=form.instance,
                creator=signed_in(request),
                dates=form.cleaned_data["dates"],
                classes=form.chosen_classes(),
            )
            return redirect("project", project.pk)
    return render(request, "projects/create.html", {"form": form})


@project_view(Role.SUPERVISOR)
def settings(request: HttpRequest, project: Project) -> HttpResponse:
    # The form writes into its instance even when it is invalid, so it gets its own.
    form = forms.SettingsForm(signed_in(request), **submitted(request), instance=Project.objects.get(pk=project.pk))
    if form.is_valid():
        with faults_shown_on(form):
            services.update_project(project=project, changes=form.changes())
            messages.success(request, _("The settings are saved."))
            return redirect("settings", project.pk)
    return render(request, "projects/settings.html", {"form": form, "project": project})


@project_view(Role.SUPERVISOR)
def members(request: HttpRequest, project: Project) -> HttpResponse:
    form = forms.MemberForm(**submitted(request))
    if form.is_valid():
        user = services.add_member(project=project, **form.cleaned_data)
        messages.success(request, _("%(name)s is a member.") % {"name": user.username})
        return redirect("members", project.pk)
    people: dict[User, set[str]] = {}
    for membership in project.memberships.select_related("user").order_by("user__username"):
        people.setdefault(membership.user, set()).add(membership.role)
    return render(request, "projects/members.html", {"form": form, "people": people.items(), "roles": Role.choices})


@require_POST
@project_view(Role.SUPERVISOR)
def member_roles(request: HttpRequest, project: Project, user_id: int) -> HttpResponse:
    user = get_object_or_404(User.objects.filter(memberships__project=project).distinct(), pk=user_id)
    form = forms.RolesForm(request.POST)
    if form.is_valid():
        with faults_as_messages(request):
            services.set_roles(project=project, user=user, roles=form.cleaned_data["roles"])
            messages.success(request, _("The roles of %(name)s are saved.") % {"name": user.username})
    if not project.memberships.filter(user=signed_in(request), role=Role.SUPERVISOR).exists():
        return redirect("home")
    return redirect("members", project.pk)
