import re
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from estimation import InputError, Result
from qaqc import measure_agreement
from sbae_web.common.downloads import csv_download
from sbae_web.files.text import plain
from sbae_web.labelling import progress as counts
from sbae_web.labelling.loading import load_labels
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Question, Role
from sbae_web.projects.survey import legend_by_key, legends_of
from sbae_web.review.agreement_tables import agreement_sections
from sbae_web.review.disputes import disputes_of
from sbae_web.review.history import history_of

REVIEWERS = (Role.SUPERVISOR, Role.EXPERT)


@project_view(Role.SUPERVISOR)
def progress(request: HttpRequest, project: Project) -> HttpResponse:
    strata = counts.progress_by_stratum(project)
    context = {
        "strata": strata,
        "total": counts.totals(strata),
        "duplicates": counts.duplicate_progress(project),
        "people": counts.progress_by_person(project),
    }
    return render(request, "review/progress.html", context)


def _agreement(project: Project, legend: Question) -> Result | None:
    loaded = load_labels(project, legend, list(project.dates.all()))
    try:
        return measure_agreement(loaded.labels, loaded.sample.strata_if_complete())
    except InputError:
        return None


@project_view(*REVIEWERS)
def agreement(request: HttpRequest, project: Project) -> HttpResponse:
    legend = legend_by_key(project, request.GET.get("legend"))
    context: dict[str, Any] = {"project": project, "legend": legend, "legends": legends_of(project)}
    if result := _agreement(project, legend):
        dates = [date.label for date in project.dates.all()]
        context["sections"] = agreement_sections(result, dates, list(legend.classes.all()))
        context["warnings"] = result.warnings
    return render(request, "review/agreement.html", context)


@project_view(*REVIEWERS)
def agreement_csv(request: HttpRequest, project: Project) -> HttpResponse:
    result = _agreement(project, legend_by_key(project, request.GET.get("legend")))
    return csv_download(result.rows, f"{project.name} agreement") if result else redirect("agreement", project.pk)


@project_view(*REVIEWERS)
def disputes(request: HttpRequest, project: Project) -> HttpResponse:
    if wanted := plain(request.GET.get("plot", "").replace("\0", "")):
        plot = project.plots.filter(key=wanted).first()
        if plot is None and re.fullmatch("[0-9a-fA-F]{8}", wanted):
            plot = project.plots.filter(assignments__public_id__istartswith=wanted).first()
        if plot:
            return redirect("plot", project.pk, plot.pk)
        messages.error(request, _("No plot has the id or reference “%(value)s”.") % {"value": wanted})
    page = Paginator(disputes_of(project), 50).get_page(request.GET.get("page"))
    return render(request, "review/disputes.html", {"page": page})


@project_view(*REVIEWERS)
def plot_history(request: HttpRequest, project: Project, plot_id: int) -> HttpResponse:
    plot = get_object_or_404(project.plots, pk=plot_id)
    return render(request, "review/plot.html", {"plot": plot, "history": history_of(plot)})
