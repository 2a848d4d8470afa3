from uuid import UUID

from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from sbae_web.accounts.views import signed_in
from sbae_web.labelling import serializers as labelling
from sbae_web.labelling.api import LabellingView
from sbae_web.labelling.offers import offer
from sbae_web.labelling.queue import HoldsTooMany
from sbae_web.labelling.saving import IdTaken
from sbae_web.projects.access import access_to
from sbae_web.projects.models import Role
from sbae_web.sampling.models import Screening, Verdict
from sbae_web.sampling.screening import claim_point, prepare_imagery_after, save_verdict


class VerdictSerializer(serializers.Serializer):
    assignment = serializers.UUIDField()
    verdict = serializers.ChoiceField(Verdict.Value.choices)
    active_seconds = labelling.seconds_field()
    imagery = serializers.DictField(child=labelling.ViewSerializer(), required=False)


def _own_screening(request: Request, uuid: UUID) -> Screening:
    screening = get_object_or_404(Screening, public_id=uuid, given_to__user=signed_in(request))
    screening.project = access_to(screening.project_id, signed_in(request)).require(Role.INTERPRETER)
    return screening


class NextPoint(LabellingView):
    @extend_schema(
        request=labelling.NextSerializer,
        responses={
            200: labelling.OfferSerializer,
            204: OpenApiResponse(description="None is left, or screening is not open."),
            409: OpenApiResponse(description="The caller holds too many unanswered points."),
        },
    )
    def post(self, request: Request, id: int) -> Response:
        """Claim the next point of the dense grid, to say whether it has changed."""
        user = signed_in(request)
        project = access_to(id, user).require(Role.INTERPRETER)
        wishes = labelling.validated(labelling.NextSerializer, request)
        try:
            screening = claim_point(project=project, user=user, exclude=wishes["exclude"])
        except HoldsTooMany:
            return Response({"detail": _("Save or skip some of your plots first.")}, status.HTTP_409_CONFLICT)
        if screening is None:
            return Response(status=status.HTTP_204_NO_CONTENT)
        if wishes["details"]:
            prepare_imagery_after(screening, user)
        return Response(offer(project, screening.plot, screening.public_id, details=wishes["details"]))


class PointDetail(LabellingView):
    @extend_schema(responses=labelling.OfferSerializer)
    def get(self, request: Request, uuid: UUID) -> Response:
        """A point of the dense grid that the caller was given."""
        screening = _own_screening(request, uuid)
        return Response(offer(screening.project, screening.plot, uuid, details=True))


class VerdictDetail(LabellingView):
    @extend_schema(
        request=VerdictSerializer,
        responses={
            201: VerdictSerializer,
            200: OpenApiResponse(VerdictSerializer, "It was stored before; nothing changed."),
            409: OpenApiResponse(description="The UUID was used for other content; nothing changed."),
        },
    )
    def put(self, request: Request, uuid: UUID) -> Response:
        """Save an answer under a UUID that the client makes. A new UUID for an answered point revises it."""
        user, given = signed_in(request), labelling.validated(VerdictSerializer, request)
        screening = _own_screening(request, given["assignment"])
        try:
            created = save_verdict(public_id=uuid, screening=screening, user=user, **given)
        except IdTaken:
            detail = _("Other labels are stored under this id. Send a revision under a new one.")
            return Response({"detail": detail}, status.HTTP_409_CONFLICT)
        return Response(VerdictSerializer(given).data, status.HTTP_201_CREATED if created else status.HTTP_200_OK)
