from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from qaqc import Rule
from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
from sbae_web.exchange.exporting import FORMATS, TABLES, start_export
from sbae_web.labelling.models import RULE_NAMES
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.projects.survey import legends_of

EXPORTERS = (Role.SUPERVISOR, Role.ANALYST)
KINDS, SHOWN = ("export", "archive"), 12


class ExportForm(forms.Form):
    table = forms.ChoiceField(label=_("What"), choices=TABLES)
    format = forms.ChoiceField(label=_("Format"), choices=FORMATS)
    rule = forms.ChoiceField(label=_("Whose labels count"), choices=RULE_NAMES, required=False)
    legend = forms.ChoiceField(label=_("Legend"), required=False)

    def __init__(self, project: Project, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["legend"].choices = list(legends_of(project).values_list("key", "text"))  # type: ignore[attr-defined]

    def clean_rule(self) -> str:
        return self.cleaned_data["rule"] or Rule.FIRST.value


@project_view(*EXPORTERS)
def exports(request: HttpRequest, project: Project) -> HttpResponse:
    user = signed_in(request)
    if "archive" in request.POST:
        if not project.memberships.filter(user=user, role=Role.SUPERVISOR).exists():
            raise PermissionDenied
        start_export(project=project, user=user, kind="archive")
        return redirect("exports", project.pk)
    form = ExportForm(project, **submitted(request))
    if form.is_valid():
        with faults_shown_on(form):
            start_export(project=project, user=user, **form.cleaned_data)
            return redirect("exports", project.pk)
    jobs = list(project.jobs.filter(kind__in=KINDS, started_by=user).select_related("export").order_by("-pk")[:SHOWN])
    done = [job for job in jobs if hasattr(job, "export") and job.export.path.exists()]
    context = {"form": form, "job": next((job for job in jobs if job.is_active), jobs and jobs[0]), "done": done}
    return render(request, "exchange/exports.html", context)


@project_view(*EXPORTERS)
def download(request: HttpRequest, project: Project, job_id: int) -> FileResponse:
    return file_of(project, job_id, request)


def file_of(project: Project, job_id: int, request: Any) -> FileResponse:
    """Only to the one who asked for it."""
    export = get_object_or_404(project.exports, job=job_id, job__started_by=signed_in(request))
    if not export.path.exists():
        raise Http404
    return FileResponse(
        export.path.open("rb"), as_attachment=True, filename=export.name, content_type="application/octet-stream"
    )
