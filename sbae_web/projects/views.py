from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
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
