from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.csrf import ensure_csrf_cookie

from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_as_messages, faults_shown_on
from sbae_web.exchange.models import Upload
from sbae_web.exchange.views import upload_page
from sbae_web.labelling.views import editor_context
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.sampling.grid_forms import BasisForm, ProbabilityForm, SubsampleForm
from sbae_web.sampling.grid_steps import is_drawn_from, open_screening, remove_grid, start_grid_step
from sbae_web.sampling.models import Draft, Grid, Verdict
from sbae_web.sampling.present import has_sample
from sbae_web.sampling.probability import scored_plots
from sbae_web.sampling.services import keep_file


def _context(project: Project, step: str) -> dict[str, Any]:
    return {
        "project": project,
        "grid": Grid.objects.defer("members").filter(project=project).first() or Grid(project=project),
        "points": project.plots.filter(grid_order__isnull=False).count(),
        "has_sample": has_sample(project),
        "tab": "grid",
        "step": step,
    }


@project_view(Role.SUPERVISOR)
def grid(request: HttpRequest, project: Project) -> HttpResponse:
    if "remove" in request.POST:
        with faults_as_messages(request):
            remove_grid(project=project)
            messages.success(request, _("The grid is removed."))
        return redirect("grid", project.pk)
    return upload_page(request, project, "sampling/grid.html", [Upload.Kind.GRID], _context(project, "grid"))


@project_view(Role.SUPERVISOR)
def screening(request: HttpRequest, project: Project) -> HttpResponse:
    if request.method == "POST":
        with faults_as_messages(request):
            open_screening(project=project, is_open="open" in request.POST)
        return redirect("grid-screening", project.pk)
    people: dict[str, dict[str, int]] = {}
    for name, verdict, count in (
        project.screenings.exclude(verdict="").values_list("holder__name", "verdict").annotate(Count("pk"))
    ):
        people.setdefault(name, dict.fromkeys(Verdict.Value.values, 0))[verdict] = count
    context = {
        "verdicts": Verdict.Value.labels,
        "people": [(name, list(counts.values())) for name, counts in sorted(people.items())],
        "screened": sum(sum(counts.values()) for counts in people.values()),
    }
    return render(request, "sampling/screening.html", _context(project, "screening") | context)


@project_view(Role.INTERPRETER)
@ensure_csrf_cookie
def screen(request: HttpRequest, project: Project) -> HttpResponse:
    context = editor_context(request, project) | {"verdicts": Verdict.Value.choices}
    return render(request, "sampling/screen.html", context)


@project_view(Role.SUPERVISOR)
def probability(request: HttpRequest, project: Project) -> HttpResponse:
    form = ProbabilityForm(project, **submitted(request)) if scored_plots(project).exists() else None
    if form and form.is_valid():
        rasters = [keep_file(Draft(project=project), file) for file in form.cleaned_data["rasters"]]
        start_grid_step(
            project=project, user=signed_in(request), step="probability", **form.cleaned_data | {"rasters": rasters}
        )
        return redirect("grid-probability", project.pk)
    return render(request, "sampling/probability.html", _context(project, "probability") | {"form": form})


@project_view(Role.SUPERVISOR)
def subsample(request: HttpRequest, project: Project) -> HttpResponse:
    """The page posts itself here as the user types, and takes the outlook from the answer."""
    context, user, is_basis = _context(project, "subsample"), signed_in(request), "basis" in request.POST
    grid = context["grid"]
    basis = BasisForm(grid, **submitted(request) if is_basis else {})
    if basis.is_valid():
        names = {value: str(name) for value, name in Verdict.Value.choices}
        start_grid_step(project=project, user=user, step="strata", names=names, **basis.cleaned_data)
        return redirect("grid-subsample", project.pk)
    may_draw = grid.strata and (is_drawn_from(grid) or not context["has_sample"])
    form = SubsampleForm(grid, **{} if is_basis else submitted(request)) if may_draw else None
    if form and form.is_valid():
        with faults_shown_on(form):
            if "draw" in request.POST:
                form.first.check(form.counts(), form.present)
                counts, seed = form.counts().tolist(), form.cleaned_data["seed"]
                start_grid_step(project=project, user=user, step="plots", counts=counts, seed=seed)
                return redirect("grid-subsample", project.pk)
            if "allocate" in request.POST:
                form = SubsampleForm(grid, data=form.allocated())
    context |= {"basis": basis, "form": form, "outlook": form and form.is_valid() and form.outlook()}
    return render(request, "sampling/subsample.html", context)
