from functools import partial

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from sbae_web.common import charts
from sbae_web.common.downloads import csv_download
from sbae_web.common.notices import faults_shown_on
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.sampling.study import StudyForm


@project_view(Role.SUPERVISOR)
def study(request: HttpRequest, project: Project) -> HttpResponse:
    """With `as=svg` its chart, and with `as=csv` its table."""
    form, findings = StudyForm(project, request.GET.dict()), None
    if form.targets and form.is_valid():
        with faults_shown_on(form):
            findings = form.findings
    if "as" not in request.GET:
        return render(request, "sampling/study.html", {"form": form, "findings": findings, "tab": "study"})
    if not findings:
        raise Http404
    if request.GET["as"] == "csv":
        return csv_download(findings["rows"], f"{project.name} plot study")
    rows = [row for row in findings["rows"] if row["is_usable"]]
    lines = {
        _("From the subsets of points"): [(row["points"], row["seconds"] / 3600) for row in rows],
        _("From the variances between and within plots"): [
            (row["points"], row["model_seconds"] / 3600) for row in rows
        ],
    }
    best = (findings["best"]["points"], findings["best"]["seconds"] / 3600)
    draw = partial(charts.curves, lines, _("Points in a plot"), _("Total time, in hours"), {_("Quickest"): best})
    return HttpResponse(charts.rendered(draw, "svg"), content_type="image/svg+xml")
