from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import status
from rest_framework.exceptions import NotAuthenticated, PermissionDenied, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from estimation import InputError
from sbae_web.accounts.models import User
from sbae_web.accounts.views import signed_in
from sbae_web.common.compiled import compiled, only
from sbae_web.common.notices import localised
from sbae_web.labelling import serializers
from sbae_web.labelling.checking import Submission
from sbae_web.labelling.gold import must_train
from sbae_web.labelling.labellers import labeller_for
from sbae_web.labelling.lookahead import keep_imagery_ahead
from sbae_web.labelling.models import Assignment, Claim, Interpretation
from sbae_web.labelling.offers import described, offer
from sbae_web.labelling.queue import HoldsTooMany, claim_next, skip
from sbae_web.labelling.saving import IdTaken, save_interpretation
from sbae_web.projects.access import access_to
from sbae_web.projects.models import Role


@compiled
def _claims(user: User, assignment: UUID) -> QuerySet[Claim]:
    own = Claim.objects.filter(labeller__user=user, assignment__public_id=assignment)
    return own.select_related("assignment", "plot", "labeller")


class LabellingView(APIView):
    def check_permissions(self, request: Request) -> None:
        """A page names its user, because someone else may have signed in to the browser since it was opened."""
        super().check_permissions(request)
        if request.headers.get("X-User", str(request.user.pk)) != str(request.user.pk):
            raise NotAuthenticated

    def own_claim(self, assignment: UUID) -> Claim:
        user = signed_in(self.request)
        if not (claim := only(_claims(user, assignment))):
            raise Http404
        claim.assignment.project = access_to(claim.assignment.project_id, user).require(Role.INTERPRETER)
        return claim


class NextAssignment(LabellingView):
    @extend_schema(
        request=serializers.NextSerializer,
        responses={
            200: serializers.OfferSerializer,
            204: OpenApiResponse(description="None is left."),
            409: OpenApiResponse(description="The caller holds too many unsaved assignments."),
        },
    )
    def post(self, request: Request, id: int) -> Response:
        """Claim the next assignment. Until it is saved, asking again gives the same one, unless it is excluded."""
        user = signed_in(request)
        project = access_to(id, user).require(Role.INTERPRETER)
        if project.pass_mark is not None and must_train(project, labeller_for(project, user)):
            raise PermissionDenied(_("Pass the training first."))
        wishes = serializers.validated(serializers.NextSerializer, request)
        try:
            assignment = claim_next(project=project, user=user, exclude=wishes["exclude"])
        except HoldsTooMany:
            return Response({"detail": _("Save or skip some of your plots first.")}, status.HTTP_409_CONFLICT)
        if assignment is None:
            return Response(status=status.HTTP_204_NO_CONTENT)
        if wishes["details"]:
            keep_imagery_ahead(project, user)
        return Response(offer(project, assignment.plot, assignment.public_id, details=wishes["details"]))


class AssignmentDetail(LabellingView):
    @extend_schema(responses=serializers.RevisitSerializer)
    def get(self, request: Request, uuid: UUID) -> Response:
        """An assignment that the caller was given, with their own latest labels for it, if any."""
        claim = self.own_claim(uuid)
        project, plot = claim.assignment.project, claim.plot
        if not plot.mappable:
            raise Http404
        own = claim.own_readings().select_related("current").first()
        saved = own and own.current and described(project, plot, own.current, uuid)
        return Response(
            offer(project, plot, uuid, details=True) | {"saved": saved, "closed": bool(saved and plot.closed)}
        )


class SkipAssignment(LabellingView):
    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, uuid: UUID) -> Response:
        """Leave an unsaved assignment to the other interpreters."""
        skip(claim=self.own_claim(uuid))
        return Response(status=status.HTTP_204_NO_CONTENT)


class InterpretationDetail(LabellingView):
    @extend_schema(responses=serializers.InterpretationSerializer)
    def get(self, request: Request, uuid: UUID) -> Response:
        """An interpretation, to its author or a supervisor of its project."""
        user = signed_in(request)
        found = get_object_or_404(Interpretation.objects.select_related("author", "assignment__plot"), public_id=uuid)
        access, plot = access_to(found.author.project_id, user), found.assignment.plot
        if found.author.user_id != user.pk and Role.SUPERVISOR not in access.roles:
            raise Http404
        claims = plot.claims.filter(
            labeller=found.author, is_repeat=found.assignment.purpose == Assignment.Purpose.REPEAT
        )
        claimed = claims.values_list("assignment__public_id", flat=True).first()
        return Response(described(access.project, plot, found, claimed or found.assignment.public_id))

    @extend_schema(
        request=serializers.SubmissionSerializer,
        responses={
            201: serializers.InterpretationSerializer,
            200: OpenApiResponse(serializers.InterpretationSerializer, "It was stored before; nothing changed."),
            400: OpenApiResponse(description="The labels or answers do not fit the survey or the plot."),
            409: OpenApiResponse(description="The UUID was used for other content; nothing changed."),
        },
    )
    def put(self, request: Request, uuid: UUID) -> Response:
        """Save labels under a UUID that the client makes. A new UUID for a saved assignment revises it."""
        fields = serializers.validated(serializers.SubmissionSerializer, request)
        claim = self.own_claim(fields.pop("assignment"))
        try:
            interpretation, created = save_interpretation(public_id=uuid, claim=claim, submission=Submission(**fields))
        except InputError as error:
            raise ValidationError({"labels": [localised(notice) for notice in error.notices]}) from error
        except IdTaken:
            detail = _("Other labels are stored under this id. Send a revision under a new one.")
            return Response({"detail": detail}, status.HTTP_409_CONFLICT)
        stored = described(claim.assignment.project, claim.plot, interpretation, claim.assignment.public_id)
        return Response(stored, status.HTTP_201_CREATED if created else status.HTTP_200_OK)
