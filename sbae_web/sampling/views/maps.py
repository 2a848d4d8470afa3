from collections import Counter
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from estimation import DesignKind
from estimation.notices import listed
from sbae_web.accounts.views import signed_in
from sbae_web.common.downloads import csv_download
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_as_messages, faults_shown_on
from sbae_web.files.map_picture import colour_of
from sbae_web.imagery.layers import backdrop
from sbae_web.labelling.lookahead import prepare_imagery_ahead
from sbae_web.projects.access import project_view
from sbae_web.projects.changes import Topic, logged
from sbae_web.projects.models import Plot, Project, Role
from sbae_web.projects.sample import columns_in
from sbae_web.sampling.addition_form import AdditionForm
from sbae_web.sampling.adopting import adopt_grid, adopt_sample, new_keys
from sbae_web.sampling.allocation_form import AllocationForm
from sbae_web.sampling.forms import SourcesForm, StrataForm
from sbae_web.sampling.models import Draft
from sbae_web.sampling.present import frame_of, has_sample
from sbae_web.sampling.services import fits_sample, keep_file, start_step


def _draft(project: Project) -> Draft:
    return Draft.objects.filter(project=project).first() or Draft(project=project)


def _page(request: HttpRequest, draft: Draft, step: str, template: str = "", **context: Any) -> HttpResponse:
    state = {"draft": draft, "step": step, "has_sample": has_sample(draft.project), "frame": frame_of(draft)}
    return render(request, f"sampling/{template or step}.html", {"tab": "map"} | state | context)


@project_view(Role.SUPERVISOR)
def sources(request: HttpRequest, project: Project) -> HttpResponse:
    draft, user = _draft(project), signed_in(request)
    if project.design == DesignKind.TWO_PHASE and has_sample(project):
        return redirect("grid-subsample", project.pk)
    if "keep" in request.POST and frame_of(draft):
        with faults_as_messages(request):
            start_step(project=project, user=user, step="strata", answers={"buffer": 0})
        return redirect("design-allocation", project.pk)
    form = SourcesForm(has_frame=bool(frame_of(draft)), **submitted(request))
    if form.is_valid():
        given = form.cleaned_data
        answers = {
            name: given[name] and keep_file(draft, given[name]) | {"property": given[f"{name}_property"]}
            for name in ("map", "boundary")
        }
        with faults_shown_on(form):
            start_step(project=project, user=user, step="classes", answers=answers)
            return redirect("design-strata", project.pk)
    return _page(request, draft, "sources", form=form)


@project_view(Role.SUPERVISOR)
def strata(request: HttpRequest, project: Project) -> HttpResponse:
    draft = _draft(project)
    form = StrataForm(draft, **submitted(request)) if draft.classes else None
    if form and form.is_valid():
        with faults_shown_on(form):
            start_step(project=project, user=signed_in(request), step="strata", answers=form.answers)
            return redirect("design-allocation", project.pk)
    return _page(request, draft, "strata", form=form)


@project_view(Role.SUPERVISOR)
def allocation(request: HttpRequest, project: Project) -> HttpResponse:
    """The page posts itself here as the user types, and takes the outlook from the answer."""
    draft, outlook = _draft(project), None
    kind, template = (AdditionForm, "addition") if "present" in draft.strata else (AllocationForm, "allocation")
    form: Any = kind(draft, **submitted(request)) if fits_sample(draft) else None
    if form and form.is_valid():
        with faults_shown_on(form):
            if "draw" in request.POST:
                start_step(project=project, user=signed_in(request), step="plots", answers=form.answers())
                return redirect("design-preview", project.pk)
            if "allocate" in request.POST:
                form = kind(draft, data=form.allocated())
            outlook = form.is_valid() and form.outlook()
    return _page(request, draft, "allocation", template, form=form, outlook=outlook)


@project_view(Role.SUPERVISOR)
def preview(request: HttpRequest, project: Project) -> HttpResponse:
    draft = _draft(project)
    if not (draft.is_drawn and fits_sample(draft)):
        return _page(request, draft, "preview")
    new, old = (
        Counter(row["stratum"] for row in draft.plots),
        Counter(draft.strata.get("present", {}).get("values", ())),
    )
    rows = [
        row | {"colour": colour_of(int(row["value"])), "new": new[row["value"]], "old": old[row["value"]]}
        for row in draft.strata["rows"]
    ]
    files = {kind: reverse("drawn-plots", args=[project.pk, draft.job_id, kind]) for kind in ("json", "png")}
    layer = backdrop(project, Plot(lon=draft.plots[0]["lon"], lat=draft.plots[0]["lat"])) if draft.plots else None
    return _page(
        request, draft, "preview", rows=rows, map=files | {"bounds": draft.strata.get("bounds"), "layer": layer}
    )


@project_view(Role.SUPERVISOR)
def drawn_plots(request: HttpRequest, project: Project, job_id: int, kind: str) -> HttpResponse:
    draft = get_object_or_404(Draft, project=project, job=job_id)
    if kind == "png" and "picture" in draft.strata:
        return HttpResponse((draft.folder / draft.strata["picture"]).read_bytes(), content_type="image/png")
    if kind == "json":
        old = project.plots.filter(in_sample=True).exclude(lon=None).values_list("lon", "lat")
        return JsonResponse({"old": list(old), "new": [(row["lon"], row["lat"]) for row in draft.plots]})
    if kind != "csv" or not draft.plots:
        raise Http404
    names = {row["value"]: row["name"] for row in draft.strata["rows"]}
    keys = new_keys(project, len(draft.plots))
    rows = [
        row | {"plot_id": key, "stratum": names[row["stratum"]]} for key, row in zip(keys, draft.plots, strict=True)
    ]
    return csv_download(rows, f"{project.name} plots")


@require_POST
@project_view(Role.SUPERVISOR)
def adopt(request: HttpRequest, project: Project, job_id: int) -> HttpResponse:
    get_object_or_404(project.jobs, pk=job_id)
    with faults_as_messages(request), logged(project, Topic.DESIGN):
        if "grid" in request.POST:
            adopt_grid(project=project, job_id=job_id)
            return redirect("grid", project.pk)
        columns = columns_in(project.plots.filter(in_sample=True))
        count = adopt_sample(project=project, job_id=job_id)
        messages.success(request, _("The sample is in the project. New plots: %(count)s.") % {"count": count})
        if columns and count:
            text = _(
                "The new plots lack these columns: %(names)s. Add any that estimates use again, under Definitions."
            )
            messages.warning(request, text % {"names": listed(columns)})
        prepare_imagery_ahead(project=project, user=signed_in(request))
        return redirect("plots", project.pk)
    return redirect("design-preview", project.pk)
