from typing import Any

from django.core.paginator import Paginator
from django.db.models import Exists, F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.csrf import ensure_csrf_cookie

from sbae_web.accounts.views import signed_in
from sbae_web.labelling.earlier import summary_of
from sbae_web.labelling.models import Claim, Interpretation
from sbae_web.projects.access import project_view
from sbae_web.projects.api import ProjectSerializer
from sbae_web.projects.models import Project, Role
from sbae_web.projects.snapshot import survey_of


def editor_context(request: HttpRequest, project: Project, **setup: object) -> dict[str, Any]:
    """What labelling/editor.html and its scripts need."""
    user = signed_in(request)
    return {
        "project": project,
        "survey": survey_of(project),
        "confidences": Interpretation.Confidence.choices,
        "flag_reasons": Interpretation.FlagReason.choices,
        "setup": {
            "project": ProjectSerializer(project).data,
            "api": reverse("api:projects").removesuffix("projects/"),
            "user": user.pk,
            # The time tells this project from one with the same id in a data folder that was replaced.
            "storage": f"sbae-{user.pk}-{project.pk}-{int(project.created.timestamp())}",
            **setup,
        },
    }


@project_view(Role.INTERPRETER)
@ensure_csrf_cookie
def label(request: HttpRequest, project: Project) -> HttpResponse:
    return render(request, "labelling/label.html", editor_context(request, project))


@project_view(Role.INTERPRETER)
def my_plots(request: HttpRequest, project: Project) -> HttpResponse:
    own = Interpretation.objects.filter(author__user=signed_in(request), role=0, standing_in__project=project)
    saved = own.filter(standing_in__plot=OuterRef("plot"))
    claims = (
        Claim.objects.filter(labeller__project=project, labeller__user=signed_in(request), plot__mappable=True)
        .annotate(
            saved=Subquery(saved.values("pk")[:1]), when=Coalesce(Subquery(saved.values("created")[:1]), F("created"))
        )
        .filter(Q(saved__isnull=False) | Q(skipped=True))
    )
    show = request.GET.get("show", "")
    filters = {
        "skipped": Q(saved=None),
        "flagged": Exists(saved.filter(flagged=True)),
        "unsure": Exists(saved.filter(confidence=Interpretation.Confidence.LOW)),
    }
    chosen = claims.filter(filters[show]) if show in filters else claims
    page = Paginator(chosen.select_related("assignment").order_by("-when"), 50).get_page(request.GET.get("page"))
    on_page = own.filter(standing_in__plot__in=[claim.plot_id for claim in page]).select_related("standing_in")
    by_plot = {entry.standing_in.plot_id: entry for entry in on_page}
    rows = [(claim, entry := by_plot.get(claim.plot_id), entry and summary_of(project, entry)) for claim in page]
    return render(request, "labelling/my_plots.html", {"page": page, "rows": rows, "show": show})
