import tempfile
from collections.abc import Callable
from pathlib import Path

from django.core.paginator import Paginator
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from sbae_web.accounts.views import signed_in
from sbae_web.common.downloads import download
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_as_messages, faults_shown_on, show_told
from sbae_web.files.writers import WRITERS
from sbae_web.projects.access import project_view
from sbae_web.projects.changes import Topic, logged
from sbae_web.projects.models import Project, Role
from sbae_web.projects.services import create_project
from sbae_web.reports.downloads import chart_response, document_download
from sbae_web.simulator.adopting import adopt_design, drawn_sample, is_clustered
from sbae_web.simulator.arrays import loaded
from sbae_web.simulator.design_forms import ComparisonForm, DesignProjectForm
from sbae_web.simulator.layer_form import LayerForm
from sbae_web.simulator.models import Landscape, Simulation
from sbae_web.simulator.report import ComparisonReport, landscape_section

PLANNERS = (Role.SUPERVISOR, Role.ANALYST)


def _prepared(project: Project, number: int) -> Landscape:
    return get_object_or_404(project.landscapes.filter(found__isnull=False), number=number)


def _finished(project: Project, number: int, design: int = 1) -> Simulation:
    found = get_object_or_404(project.simulations.exclude(finished=None), number=number)
    if not 1 <= design <= len(found.designs):
        raise Http404
    return found


def _written(write: Callable[[Path], None], title: str, extension: str) -> HttpResponse:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, f"plots.{extension}"))
        return download(path.read_bytes(), "application/octet-stream", title, extension)


@project_view(*PLANNERS)
def simulator(request: HttpRequest, project: Project) -> HttpResponse:
    landscapes = project.landscapes.select_related("job").prefetch_related("layers")[:20]
    if not landscapes:
        return redirect("new-landscape", project.pk)
    listed = project.simulations.select_related("job", "landscape").defer("rows", "landscape__found")
    page = Paginator(listed, 20).get_page(request.GET.get("page"))
    return render(request, "simulator/simulator.html", {"landscapes": landscapes, "page": page})


@project_view(*PLANNERS)
def new_landscape(request: HttpRequest, project: Project, number: int | None = None) -> HttpResponse:
    earlier = None if number is None else get_object_or_404(project.landscapes, number=number)
    form = LayerForm(earlier, **submitted(request))
    if form.is_valid():
        with faults_shown_on(form):
            return redirect("landscape", project.pk, form.store(project, signed_in(request)).number)
    return render(request, "simulator/layers.html", {"form": form})


@project_view(*PLANNERS)
def landscape(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    found = get_object_or_404(project.landscapes, number=number)
    context = {"landscape": found, "job": found.job}
    if found.found:
        earlier = project.simulations.defer("rows")
        like = request.GET.get("like", "")[:9]
        last = (earlier.filter(number=like) if like.isascii() and like.isdecimal() else earlier).first()
        form = ComparisonForm(found, last.answers if last else None, request.POST or None)
        if form.is_valid():
            return redirect("simulation", project.pk, form.start(signed_in(request)).number)
        return render(
            request, "simulator/landscape.html", context | {"form": form, "sections": [landscape_section(found)]}
        )
    return render(request, "simulator/landscape.html", context)


@project_view(*PLANNERS)
def landscape_chart(request: HttpRequest, project: Project, number: int, name: str) -> HttpResponse:
    return chart_response([landscape_section(_prepared(project, number))], name)


@project_view(*PLANNERS)
def landscape_values(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    return _written(loaded(_prepared(project, number)).write_values, f"{project.name} values {number}", "tif")


@project_view(*PLANNERS)
def simulation(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    found = get_object_or_404(project.simulations, number=number)
    document = ComparisonReport(found).document() if found.finished else None
    return render(request, "simulator/simulation.html", {"simulation": found, "job": found.job, "document": document})


@project_view(*PLANNERS)
def simulation_chart(request: HttpRequest, project: Project, number: int, name: str) -> HttpResponse:
    return chart_response(ComparisonReport(_finished(project, number)).document().sections, name)


@project_view(*PLANNERS)
def simulation_file(request: HttpRequest, project: Project, number: int, file: str) -> HttpResponse:
    document = ComparisonReport(_finished(project, number)).document()
    return document_download(document, file, f"{project.name} comparison {number}")


@project_view(*PLANNERS)
def design_plots(request: HttpRequest, project: Project, number: int, design: int, format: str) -> HttpResponse:
    found = _finished(project, number, design)
    if format not in WRITERS:
        raise Http404
    with faults_as_messages(request):
        sheet = drawn_sample(found, design - 1)[0]
        return _written(lambda path: WRITERS[format](sheet, path), f"plots {found.designs[design - 1]['name']}", format)
    return redirect("simulation", project.pk, number)


@project_view(Role.SUPERVISOR)
def use_design(request: HttpRequest, project: Project, number: int, design: int) -> HttpResponse:
    found, user = _finished(project, number, design), signed_in(request)
    if "here" in request.POST:
        with faults_as_messages(request), logged(project, Topic.DESIGN):
            show_told(request, adopt_design(project=project, simulation=found, design=design - 1))
            return redirect("project", project.pk)
        return redirect("use-design", project.pk, number, design)
    clustered = is_clustered(found, design - 1)
    form = DesignProjectForm(is_clustered=clustered, **submitted(request))
    if form.is_valid():
        with faults_shown_on(form), transaction.atomic():
            dates, classes = form.cleaned_data["dates"], form.chosen_classes()
            made = create_project(project=form.instance, creator=user, dates=dates, classes=classes)
            with logged(made, Topic.DESIGN):
                show_told(request, adopt_design(project=made, simulation=found, design=design - 1))
            return redirect("project", made.pk)
    context = {"form": form, "name": found.designs[design - 1]["name"], "is_clustered": clustered}
    return render(request, "simulator/use.html", context | {"is_empty": not project.plots.filter(gold="").exists()})
