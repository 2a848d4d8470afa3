from typing import Any
from uuid import UUID

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import status
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from estimation import InputError
from sbae_web.accounts.views import signed_in
from sbae_web.common.notices import localised
from sbae_web.labelling.models import Assignment, Claim, Interpretation
from sbae_web.labelling.packing import PointLabels
from sbae_web.labelling.queue import claim_next
from sbae_web.labelling.saving import IdTaken, Submission, save_interpretation
from sbae_web.labelling.serializers import InterpretationSerializer, OfferSerializer, SubmissionSerializer
from sbae_web.projects.access import access_to
from sbae_web.projects.models import Project, Role


class NextAssignment(APIView):
    @extend_schema(request=None, responses={200: OfferSerializer, 204: OpenApiResponse(description="None is left.")})
    def post(self, request: Request, id: int) -> Response:
        """Claim the next assignment. Until it is saved, asking again gives the same one."""
        user = signed_in(request)
        project = access_to(id, user).require(Role.INTERPRETER)
        assignment = claim_next(project=project, user=user)
        return Response(offer(project, assignment)) if assignment else Response(status=status.HTTP_204_NO_CONTENT)


class InterpretationDetail(APIView):
    @extend_schema(responses=InterpretationSerializer)
    def get(self, request: Request, uuid: UUID) -> Response:
        """An interpretation, to its author or a supervisor of its project."""
        user = signed_in(request)
        interpretation = get_object_or_404(Interpretation.objects.select_related("author"), public_id=uuid)
        access = access_to(interpretation.author.project_id, user)
        if interpretation.author.user_id != user.pk and Role.SUPERVISOR not in access.roles:
            raise Http404
        claims = Claim.objects.filter(labeller=interpretation.author, plot=interpretation.assignment.plot_id)
        claimed = claims.values_list("assignment__public_id", flat=True).first()
        return Response(described(access.project, interpretation, claimed or interpretation.assignment.public_id))

    @extend_schema(
        request=SubmissionSerializer,
        responses={
            201: InterpretationSerializer,
            200: OpenApiResponse(InterpretationSerializer, "It was stored before; nothing changed."),
            400: OpenApiResponse(description="The labels do not fit the survey or the plot."),
            409: OpenApiResponse(description="The UUID was used for other content; nothing changed."),
        },
    )
    def put(self, request: Request, uuid: UUID) -> Response:
        """Save labels under a UUID that the client makes. A new UUID for a saved assignment revises it."""
        user = signed_in(request)
        serializer = SubmissionSerializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        fields = dict(serializer.validated_data)
        claims = Claim.objects.select_related("assignment__project", "plot")
        claim = get_object_or_404(claims, labeller__user=user, assignment__public_id=fields.pop("assignment"))
        project = access_to(claim.assignment.project_id, user).require(Role.INTERPRETER)
        try:
            interpretation, created = save_interpretation(public_id=uuid, claim=claim, submission=Submission(**fields))
        except InputError as error:
            raise ValidationError({"labels": [localised(notice) for notice in error.notices]}) from error
        except IdTaken:
            detail = _("Other labels are stored under this id. Send a revision under a new one.")
            return Response({"detail": detail}, status.HTTP_409_CONFLICT)
        code = status.HTTP_201_CREATED if created else status.HTTP_200_OK
        return Response(described(project, interpretation, claim.assignment.public_id), code)


def offer(project: Project, assignment: Assignment) -> dict[str, Any]:
    plot, layout = assignment.plot, project.layout
    assert plot.lon is not None and plot.lat is not None
    return {
        "assignment": assignment.public_id,
        "plot": {
            "lon": plot.lon,
            "lat": plot.lat,
            "points": [{"lon": point.lon, "lat": point.lat} for point in plot.points(layout)],
            "outline": layout.outline(plot.lon, plot.lat),
        },
    }


def described(project: Project, interpretation: Interpretation, claimed: UUID) -> dict[str, Any]:
    """`claimed` is the assignment that the author was given, which a late save must not be seen to have left."""
    return {
        "id": interpretation.public_id,
        "assignment": claimed,
        "author": interpretation.author.name,
        "created": interpretation.created,
        "labels": PointLabels.of(interpretation).as_codes(project.questions.prefetch_related("classes")),
        "confidence": interpretation.confidence,
        "flagged": interpretation.flagged,
        "comment": interpretation.comment,
        "active_seconds": interpretation.active_seconds,
    }
