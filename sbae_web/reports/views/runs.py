from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import cache_control

from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
from sbae_web.labelling.progress import progress_by_stratum, totals
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.reports.comparison import compared
from sbae_web.reports.downloads import chart_response, heading_of, run_download
from sbae_web.reports.forms import EstimateForm
from sbae_web.reports.models import EstimateRun
from sbae_web.reports.reading import RunReader
from sbae_web.reports.sections import sections_of
from sbae_web.reports.services import start_estimate


def _reader(project: Project, number: int) -> RunReader:
    return RunReader(get_object_or_404(project.runs.exclude(finished=None).defer("inputs"), number=number))


@project_view(Role.ANALYST)
def estimates(request: HttpRequest, project: Project) -> HttpResponse:
    form = EstimateForm(project, signed_in(request), **submitted(request))
    if form.is_valid():
        with faults_shown_on(form):
            run = start_estimate(project=project, user=signed_in(request), wishes=form.wishes())
            return redirect("estimate", project.pk, run.number)
    runs = project.runs.select_related("job__started_by").defer(*EstimateRun.LARGE_FIELDS)
    page = Paginator(runs, 20).get_page(request.GET.get("page"))
    context = {"form": form, "page": page, "total": totals(progress_by_stratum(project)), "project": project}
    return render(request, "reports/estimates.html", context)


@project_view(Role.ANALYST)
def estimate(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    run = get_object_or_404(project.runs.select_related("job").defer("inputs"), number=number)
    context: dict[str, object] = {"run": run}
    if run.finished:
        reader = RunReader(run)
        others = project.runs.exclude(finished=None).exclude(pk=run.pk).values_list("number", flat=True)
        context |= {"heading": heading_of(reader), "sections": sections_of(reader), "others": others}
    return render(request, "reports/estimate.html", context)


@project_view(Role.ANALYST)
@cache_control(private=True, max_age=3600)
def chart(request: HttpRequest, project: Project, number: int, name: str) -> HttpResponse:
    return chart_response(sections_of(_reader(project, number)), name)


@project_view(Role.ANALYST)
def estimate_file(request: HttpRequest, project: Project, number: int, file: str) -> HttpResponse:
    return run_download(get_object_or_404(project.runs, number=number), file)


@project_view(Role.ANALYST)
def compare(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    other = request.GET.get("with", "")
    first, second = (
        _reader(project, int(other) if other.isdecimal() and len(other) < 10 else 0),
        _reader(project, number),
    )
    return render(
        request, "reports/compare.html", {"run": second.run, "other": first.run, "sections": compared(first, second)}
    )
