from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on, show_told
from sbae_web.projects.access import may_create_projects
from sbae_web.transfer import services
from sbae_web.transfer.forms import DropForm, PlanForm


def drop_files(request: HttpRequest) -> HttpResponse:
    if not may_create_projects(signed_in(request)):
        raise PermissionDenied
    form = DropForm(**submitted(request))
    if form.is_valid():
        with faults_shown_on(form, "uploads"):
            return redirect("intake", services.take_in(user=signed_in(request), files=form.cleaned_data["uploads"]).pk)
    return render(request, "transfer/drop.html", {"form": form})


def intake(request: HttpRequest, intake_id: int) -> HttpResponse:
    if not may_create_projects(signed_in(request)):
        raise PermissionDenied
    found = get_object_or_404(signed_in(request).intakes, pk=intake_id)
    if found.project_id and found.job:
        show_told(request, found.job.outcome)
        return redirect("project", found.project_id)
    is_open = found.findings and found.job and not found.job.is_active
    form = PlanForm(found, **submitted(request)) if is_open else None
    if form and form.is_valid():
        kind = "create-project" if "create" in request.POST and form.reads_the_same() else "examine-files"
        services.start(intake=found, kind=kind, plan=form.corrected())
        return redirect("intake", found.pk)
    return render(request, "transfer/intake.html", {"job": found.job, "form": form, "findings": found.findings})
