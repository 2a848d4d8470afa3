"""What the pages that edit one plot share: ruling, discussion, training and feedback."""

import json
from collections.abc import Callable, Sequence
from typing import Any
from uuid import UUID

from django.http import HttpRequest, JsonResponse
from django.utils.translation import gettext as _
from rest_framework import serializers

from estimation import InputError
from sbae_web.accounts.views import signed_in
from sbae_web.common.notices import localised
from sbae_web.imagery.preparation import prepare_plots
from sbae_web.labelling.checking import Submission
from sbae_web.labelling.models import Interpretation
from sbae_web.labelling.offers import described, offer
from sbae_web.labelling.serializers import JudgementSerializer
from sbae_web.labelling.views import editor_context
from sbae_web.projects.models import Plot, Project

# The editor wants an id for every plot that it shows, but these pages have no assignment.
NO_ASSIGNMENT = UUID(int=0)


class PostedLabels(JudgementSerializer):
    id = serializers.UUIDField()


def shown_reading(project: Project, plot: Plot, reading: Interpretation, title: str) -> dict[str, Any]:
    """Under a title of the page's choice, which need not name the author."""
    fields = described(project, plot, reading, NO_ASSIGNMENT)
    return {
        "title": title,
        **{name: fields[name] for name in ("labels", "answers", "flagged", "flag_reason", "comment", "confidence")},
    }


def ruling_title(ruling: Interpretation) -> str:
    return _("Ruling: %(role)s") % {"role": ruling.get_role_display()}


def plot_context(
    request: HttpRequest, project: Project, plot: Plot, readings: Sequence[tuple[Interpretation, str]], **setup: object
) -> dict[str, Any]:
    """For review/one_plot.html. The editor starts from reading `start`, and marks where the `compared` differ."""
    prepare_plots(project=project, plot_ids=[plot.pk], user=signed_in(request))
    return editor_context(
        request,
        project,
        offer=offer(project, plot, NO_ASSIGNMENT, details=True),
        readings=[shown_reading(project, plot, reading, title) for reading, title in readings],
        **setup,
    )


def receive_labels(request: HttpRequest, store: Callable[[Submission, UUID], dict[str, Any]]) -> JsonResponse:
    """Hand the posted labels to `store`, and answer with what it gives, or with its refusal."""
    try:
        posted = PostedLabels(data=json.loads(request.body))
    except ValueError:
        return JsonResponse({"detail": "JSON"}, status=400)
    if not posted.is_valid():
        return JsonResponse(posted.errors, status=400)
    fields = dict(posted.validated_data)
    public_id = fields.pop("id")
    try:
        return JsonResponse(store(Submission(**fields), public_id))
    except InputError as error:
        return JsonResponse({"labels": [localised(notice) for notice in error.notices]}, status=400)
