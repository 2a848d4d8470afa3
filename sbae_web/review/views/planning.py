"""The quality plan, gold plots, and a supervisor's other levers."""

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from sbae_web.common.forms import submitted
from sbae_web.labelling.calibration import recent_agreement
from sbae_web.labelling.gold import gold_labels
from sbae_web.labelling.models import Assignment
from sbae_web.labelling.progress import duplicate_progress
from sbae_web.labelling.queue import release
from sbae_web.projects.access import project_view
from sbae_web.projects.changes import Topic, logged
from sbae_web.projects.models import Plot, Project, Role
from sbae_web.projects.services import update_project
from sbae_web.review.feedback import release_feedback
from sbae_web.review.forms import PlanForm, StratumShares
from sbae_web.review.views.figures import REVIEWERS


@project_view(Role.SUPERVISOR)
def plan(request: HttpRequest, project: Project) -> HttpResponse:
    form = PlanForm(**submitted(request), instance=Project.objects.get(pk=project.pk))
    strata = StratumShares(**submitted(request), queryset=project.strata.all())
    if form.is_valid() and strata.is_valid():
        with logged(project, Topic.DESIGN):
            strata.save()
            update_project(project=project, changes=form.changes())
        messages.success(request, _("The plan is saved."))
        return redirect("plan", project.pk)
    context = {
        "form": form,
        "strata": strata,
        "has_own_shares": project.strata.exclude(duplicate_percent=None).exists(),
        "project": project,
        "duplicates": duplicate_progress(project),
        "interpreters": project.memberships.filter(role=Role.INTERPRETER).count(),
        "calibration": project.is_calibrating and recent_agreement(project),
    }
    return render(request, "review/plan.html", context)


@project_view(*REVIEWERS)
def gold(request: HttpRequest, project: Project) -> HttpResponse:
    ready = {plot for use in Plot.Gold.values for plot in gold_labels(project, use)}
    tried = Q(
        assignments__purpose__in=[Assignment.Purpose.GOLD, Assignment.Purpose.TRAINING],
        assignments__current__isnull=False,
    )
    ruled = Q(assignments__purpose=Assignment.Purpose.RULING)
    plots = project.plots.exclude(gold="").annotate(
        tries=Count("assignments", filter=tried), rulings=Count("assignments", filter=ruled)
    )
    unlabelled = plots.filter(rulings=0).order_by("pk").first()
    if "next" in request.GET and unlabelled:
        return redirect("plot", project.pk, unlabelled.pk)
    rows = [(plot, plot in ready) for plot in plots.order_by("gold", "pk")]
    return render(request, "review/gold.html", {"rows": rows, "unlabelled": unlabelled, "project": project})


@require_POST
@project_view(Role.SUPERVISOR)
def give_feedback(request: HttpRequest, project: Project) -> HttpResponse:
    messages.success(
        request,
        _("Feedback is released. Plots newly closed: %(count)s.") % {"count": release_feedback(project=project)},
    )
    return redirect("team", project.pk)


@require_POST
@project_view(Role.SUPERVISOR)
def free_plots(request: HttpRequest, project: Project, labeller_id: int) -> HttpResponse:
    count = release(labeller=get_object_or_404(project.labellers, pk=labeller_id))
    messages.success(request, _("Plots that are free for others again: %(count)s.") % {"count": count})
    return redirect("dashboard", project.pk)
