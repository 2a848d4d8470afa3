"""The queue of disputes, and ruling on a plot."""

import re
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.csrf import ensure_csrf_cookie

from sbae_web.accounts.views import signed_in
from sbae_web.common.notices import faults_as_messages
from sbae_web.files.text import plain
from sbae_web.labelling.checking import Submission
from sbae_web.labelling.follow_up import readings_of
from sbae_web.labelling.models import Assignment, Interpretation
from sbae_web.labelling.queue import fix_points
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Plot, Project
from sbae_web.review import rulings
from sbae_web.review.consensus import obstacle_to_discussing, open_discussion
from sbae_web.review.disputes import sorted_disputes
from sbae_web.review.forms import TextForm
from sbae_web.review.gold_plots import copy_as_gold
from sbae_web.review.history import history_of
from sbae_web.review.views.editing import plot_context, receive_labels, ruling_title
from sbae_web.review.views.figures import REVIEWERS, report_context, show


@project_view(*REVIEWERS)
def disputes(request: HttpRequest, project: Project) -> HttpResponse:
    if wanted := plain(request.GET.get("plot", "").replace("\0", "")):
        plot = project.plots.filter(key=wanted).first()
        if plot is None and re.fullmatch("[0-9a-fA-F]{8}", wanted):
            plot = project.plots.filter(assignments__public_id__istartswith=wanted).first()
        if plot:
            return redirect("plot-history", project.pk, plot.pk)
        messages.error(request, _("No plot has the id or reference “%(value)s”.") % {"value": wanted})
    context = report_context(request, project)
    groups = sorted_disputes(project, context["report"])
    if "next" in request.GET and groups["open"]:
        return redirect("plot", project.pk, groups["open"][0].plot_id)
    group = request.GET.get("show") if request.GET.get("show") in groups else "open"
    page = Paginator(groups[str(group)], 50).get_page(request.GET.get("page"))
    area = project.area or (project.sizes_are_areas and project.strata.aggregate(total=Sum("size"))["total"])
    context |= {
        "groups": groups,
        "group": group,
        "page": page,
        "rows": [(row, area and area * row.stake) for row in page],
        "area": area,
    }
    return show(request, "review/disputes.html", context)


@project_view(*REVIEWERS)
@ensure_csrf_cookie
def review_plot(request: HttpRequest, project: Project, plot_id: int) -> HttpResponse:
    plot = get_object_or_404(project.plots, pk=plot_id)
    if not plot.mappable:
        return redirect("plot-history", project.pk, plot.pk)

    def store(submission: Submission, public_id: UUID) -> dict[str, Any]:
        rulings.rule(plot=plot, user=signed_in(request), submission=submission, public_id=public_id)
        return {"go": reverse("gold" if plot.gold else "disputes", args=[project.pk]) + "?next"}

    if request.method == "POST":
        return receive_labels(request, store)
    with transaction.atomic():
        fix_points(project, plot)
    readings = [(reading, reading.author.name) for reading in readings_of(plot)]
    ruled = [(ruling, ruling_title(ruling)) for ruling in rulings.standing_rulings(plot)]
    usable = next((at for at, (reading, _name) in enumerate(readings) if not reading.flagged), None)
    context = plot_context(
        request,
        project,
        plot,
        readings + ruled,
        compared=len(readings),
        start=len(readings) if ruled else usable,
        needsReason=not plot.gold,
        draft=f"ruling-{plot.pk}",
    )
    return render(
        request,
        "review/ruling.html",
        context
        | {"plot": plot, "discussion": plot.discussions.last(), "may_discuss": not obstacle_to_discussing(plot)},
    )


@project_view(*REVIEWERS)
def plot_history(request: HttpRequest, project: Project, plot_id: int) -> HttpResponse:
    plot = get_object_or_404(project.plots, pk=plot_id)
    if request.method == "POST":
        with faults_as_messages(request):
            messages.success(request, _act_on(request, plot))
        return redirect("plot-history", project.pk, plot.pk)
    context = {
        "plot": plot,
        "history": history_of(plot),
        "discussions": plot.discussions.prefetch_related("posts__author"),
        "may_discuss": not obstacle_to_discussing(plot),
        "may_copy": plot.mappable and not plot.gold and rulings.standing_rulings(plot),
    }
    return render(request, "review/history.html", context)


def _act_on(request: HttpRequest, plot: Plot) -> str:
    if use := next((use for use in Plot.Gold.values if request.POST.get("gold") == use), None):
        copy_as_gold(plot=plot, use=use)
        return _("A copy of this plot is now a gold plot.")
    if "discuss" in request.POST:
        open_discussion(plot=plot)
        return _("The plot's interpreters are asked to discuss it.")
    chosen = request.POST.get("adopt", "")
    revisions = Interpretation.objects.filter(assignment__plot=plot).exclude(
        assignment__purpose=Assignment.Purpose.TRAINING
    )
    interpretation = get_object_or_404(revisions, pk=chosen if chosen.isdecimal() else 0)
    rulings.adopt(interpretation=interpretation, user=signed_in(request), reason=TextForm(request.POST).value())
    return _("The ruling is saved.")
