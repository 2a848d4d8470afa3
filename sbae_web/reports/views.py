from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from sbae_web.accounts.views import signed_in
from sbae_web.common.downloads import csv_download, download
from sbae_web.common.forms import submitted
from sbae_web.labelling.progress import progress_by_stratum, totals
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.reports.forms import EstimateForm
from sbae_web.reports.services import start_estimate
from sbae_web.reports.tables import RunTables
from sbae_web.reports.workbook import run_workbook

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@project_view(Role.ANALYST)
def estimates(request: HttpRequest, project: Project) -> HttpResponse:
    form = EstimateForm(project, **submitted(request))
    if form.is_valid():
        run = start_estimate(project=project, user=signed_in(request), **form.cleaned_data)
        return redirect("estimate", project.pk, run.number)
    runs = project.runs.select_related("job__started_by").defer("rows", "packed_revisions")
    context = {
        "form": form,
        "page": Paginator(runs, 20).get_page(request.GET.get("page")),
        "total": totals(progress_by_stratum(project)),
    }
    return render(request, "reports/estimates.html", context)


@project_view(Role.ANALYST)
def estimate(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    run = get_object_or_404(project.runs.select_related("job"), number=number)
    return render(request, "reports/estimate.html", {"run": run, "tables": run.finished and RunTables(run)})


@project_view(Role.ANALYST)
def estimate_csv(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    run = get_object_or_404(project.runs.exclude(finished=None), number=number)
    return csv_download(RunTables(run).named_rows(), str(run))


@project_view(Role.ANALYST)
def estimate_xlsx(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    run = get_object_or_404(project.runs.exclude(finished=None), number=number)
    return download(run_workbook(run), XLSX, str(run), "xlsx")
