"""The pages that show a quality report."""

from itertools import islice
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from estimation import InputError
from qaqc import measure_agreement
from sbae_web.accounts.views import signed_in
from sbae_web.common.downloads import csv_download
from sbae_web.imagery.layers import backdrop
from sbae_web.labelling.loading import load_labels
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.projects.survey import legend_by_key, legends_of
from sbae_web.review import agreement_tables as tables
from sbae_web.review.advice import advice_for, concerns_about
from sbae_web.review.agreement_figures import cell_key
from sbae_web.review.disputes import sorted_disputes
from sbae_web.review.quality import current_report

REVIEWERS = (Role.SUPERVISOR, Role.EXPERT)


def report_context(request: HttpRequest, project: Project) -> dict[str, Any]:
    """What review/report.html needs. `figures` is empty until a large project's first job is done."""
    legend = legend_by_key(project, request.GET.get("legend"))
    report, is_behind = current_report(project, legend, signed_in(request), insist=request.method == "POST")
    return {
        "project": project,
        "legend": legend,
        "legends": legends_of(project),
        "names": {entry.code: entry.name for entry in legend.classes.all()},
        "report": report,
        "is_behind": is_behind,
        "figures": report.figures,
    }


def show(request: HttpRequest, template: str, context: dict[str, Any]) -> HttpResponse:
    """A POST only asks for fresh figures."""
    return redirect(request.get_full_path()) if request.method == "POST" else render(request, template, context)


@project_view(Role.SUPERVISOR)
def dashboard(request: HttpRequest, project: Project) -> HttpResponse:
    context = report_context(request, project)
    if figures := context["figures"]:
        disputes = sorted_disputes(project, context["report"])["open"]
        context |= figures["progress"] | {
            "advice": list(islice(advice_for(project, figures, disputes, context["names"]), 3))
        }
        if plot := project.plots.filter(in_sample=True, mappable=True).first():
            context["map"] = {
                "plots": reverse("plot-map", args=[project.pk]) + f"?legend={context['legend'].key}",
                "page": reverse("disputes", args=[project.pk]),
                "layer": backdrop(project, plot),
            }
    return show(request, "review/dashboard.html", context)


@project_view(Role.SUPERVISOR)
def plot_map(request: HttpRequest, project: Project) -> HttpResponse:
    reports = project.quality_reports.filter(legend_key=legend_by_key(project, request.GET.get("legend")).key)
    return HttpResponse(
        bytes(reports.values_list("plot_map", flat=True).first() or b""), content_type="application/octet-stream"
    )


@project_view(*REVIEWERS)
def agreement(request: HttpRequest, project: Project) -> HttpResponse:
    context = report_context(request, project)
    if figures := context["figures"]:
        weighted = "weighted" in request.GET
        context |= {
            "weighted": weighted,
            "sections": tables.agreement_sections(figures, context["names"], weighted=weighted),
            "confusions": tables.common_confusions(figures, context["names"]),
            "breakdowns": tables.named_breakdowns(figures),
        }
    return show(request, "review/agreement.html", context)


@project_view(*REVIEWERS)
def agreement_csv(request: HttpRequest, project: Project) -> HttpResponse:
    loaded = load_labels(project, legend_by_key(project, request.GET.get("legend")), list(project.dates.all()))
    try:
        return csv_download(
            measure_agreement(loaded.labels, loaded.sample.strata_if_complete()).rows, f"{project.name} agreement"
        )
    except InputError:
        return redirect("agreement", project.pk)


@project_view(*REVIEWERS)
def cell(request: HttpRequest, project: Project) -> HttpResponse:
    """The plots behind one cell of an agreement matrix."""
    context = report_context(request, project)
    scope, first, second = (request.GET.get(name, "") for name in ("scope", "first", "second"))
    page = Paginator(context["report"].plots_by_cell.get(cell_key(scope, first, second), []), 100).get_page(
        request.GET.get("page")
    )
    context |= {
        "page": page,
        "plots": project.plots.filter(pk__in=page.object_list).select_related("stratum").order_by("pk"),
        "scope": tables.scope_title(scope),
        "first": tables.title_of(scope, first, context["names"]),
        "second": tables.title_of(scope, second, context["names"]),
    }
    return show(request, "review/cell.html", context)


@project_view(Role.SUPERVISOR)
def team(request: HttpRequest, project: Project) -> HttpResponse:
    context = report_context(request, project)
    if figures := context["figures"]:
        names = context["names"]
        context["variables"] = [names.get(code, code) for code in figures["classes"]]
        context["people"] = [
            person
            | {
                "concerns": list(concerns_about(person, names)),
                "leans": [
                    {
                        "points": lean and 100 * lean,
                        "margin": se and 196 * se,
                        "clear": bool(se and abs(lean) > 1.96 * se),
                    }
                    for lean, se in person["leans"]
                ],
                "gold_matrix": person["gold"] and tables.confusion_matrix(person["gold"], names),
            }
            for person in figures["team"]
        ]
        context["has_pairs"] = any(person["agreement"]["plots"] for person in figures["team"])
    return show(request, "review/team.html", context)


@project_view(*REVIEWERS)
def surprises(request: HttpRequest, project: Project) -> HttpResponse:
    return show(request, "review/surprises.html", report_context(request, project))
