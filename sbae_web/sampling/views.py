from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from sbae_web.accounts.views import signed_in
from sbae_web.common import charts
from sbae_web.common.downloads import csv_download
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_as_messages, faults_shown_on
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.sampling.allocation_form import AllocationForm
from sbae_web.sampling.forms import SourcesForm, StrataForm
from sbae_web.sampling.models import Draft
from sbae_web.sampling.services import adopt_sample, keep_source, start_step


def _draft(project: Project) -> Draft:
    return Draft.objects.filter(project=project).first() or Draft(project=project)


def _page(request: HttpRequest, draft: Draft, name: str, **context: Any) -> HttpResponse:
    has_sample = draft.project.plots.filter(in_sample=True).exists()
    return render(request, f"sampling/{name}.html", {"draft": draft, "step": name, "has_sample": has_sample, **context})


@project_view(Role.SUPERVISOR)
def sources(request: HttpRequest, project: Project) -> HttpResponse:
    draft, form = _draft(project), SourcesForm(**submitted(request))
    if form.is_valid():
        given = form.cleaned_data
        answers = {name: keep_source(draft, given[name], given[f"{name}_property"]) for name in ("map", "boundary")}
        with faults_shown_on(form):
            start_step(project=project, user=signed_in(request), step="classes", answers=answers)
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
    draft = _draft(project)
    form = AllocationForm(draft, **submitted(request)) if draft.strata else None
    if form and form.is_valid():
        with faults_shown_on(form):
            if "draw" in request.POST:
                start_step(project=project, user=signed_in(request), step="plots", answers=form.answers())
                return redirect("design-preview", project.pk)
            if "allocate" in request.POST:
                form = AllocationForm(draft, data=form.allocated())
    return _page(request, draft, "allocation", form=form, outlook=form and form.is_valid() and form.outlook())


@project_view(Role.SUPERVISOR)
def preview(request: HttpRequest, project: Project) -> HttpResponse:
    draft = _draft(project)
    counts = Counter(row["stratum"] for row in draft.plots)
    return _page(
        request, draft, "preview", strata=[(row, counts[row["value"]]) for row in draft.strata.get("rows", ())]
    )


@project_view(Role.SUPERVISOR)
def drawn_plots(request: HttpRequest, project: Project, job_id: int, kind: str) -> HttpResponse:
    draft = get_object_or_404(Draft, project=project, job=job_id)
    if not draft.plots or kind not in ("csv", "svg"):
        raise Http404
    names = {row["value"]: row["name"] for row in draft.strata["rows"]}
    rows = [row | {"stratum": names[row["stratum"]]} for row in draft.plots]
    if kind == "csv":
        return csv_download(rows, f"{project.name} plots")
    rows.sort(key=lambda row: row["stratum"])
    places, groups = np.array([(row["lon"], row["lat"]) for row in rows]), np.array([row["stratum"] for row in rows])
    draw = partial(charts.plot_map, places, groups, _("Longitude"), _("Latitude"))
    return HttpResponse(charts.rendered(draw, "svg"), content_type="image/svg+xml")


@require_POST
@project_view(Role.SUPERVISOR)
def adopt(request: HttpRequest, project: Project, job_id: int) -> HttpResponse:
    get_object_or_404(project.jobs, pk=job_id)
    with faults_as_messages(request):
        count = adopt_sample(project=project, job_id=job_id)
        messages.success(request, _("The sample is in the project. Plots: %(count)s.") % {"count": count})
        return redirect("plots", project.pk)
    return redirect("design-preview", project.pk)
