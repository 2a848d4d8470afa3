from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from estimation import InputError
from sbae_web.accounts.views import signed_in
from sbae_web.common.notices import localised
from sbae_web.labelling.models import RULE_NAMES
from sbae_web.labelling.serializers import validated
from sbae_web.projects.access import access_to
from sbae_web.projects.models import DESIGN_NAMES, Project, Role
from sbae_web.reports.downloads import FILES, run_download
from sbae_web.reports.forms import PROTOCOLS
from sbae_web.reports.models import EstimateRun
from sbae_web.reports.reading import RunReader
from sbae_web.reports.services import Wishes, start_estimate


def names(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=200), max_length=255, **options)


class WishesSerializer(serializers.Serializer):
    design = serializers.ChoiceField(list(DESIGN_NAMES), required=False, help_text="Default: the project's.")
    rule = serializers.ChoiceField(list(RULE_NAMES), required=False)
    confidence = serializers.FloatField(required=False, min_value=0.5, max_value=0.999)
    area = serializers.FloatField(required=False, allow_null=True, min_value=0.001, max_value=1e18)
    unit = serializers.CharField(required=False, allow_blank=True, max_length=20)
    legend = serializers.CharField(required=False, allow_blank=True)
    dates = names(required=False, help_text="Date keys. Default: all.")
    domain = serializers.CharField(required=False, allow_blank=True, help_text="A column of the plots.")
    map = serializers.CharField(required=False, allow_blank=True, help_text="A map's name, for its accuracy.")
    post_strata = serializers.CharField(required=False, allow_blank=True, help_text="A map's name.")
    merges = serializers.ListField(child=names(min_length=2), required=False, help_text="Groups of stratum names.")
    protocol = serializers.ChoiceField(list(PROTOCOLS), required=False)
    threshold = serializers.FloatField(
        required=False, min_value=1, max_value=100, help_text="For dominance, in percent."
    )
    hierarchy = names(required=False, help_text="Class codes, for dominance.")
    interpolate = serializers.BooleanField(required=False)
    against = serializers.IntegerField(
        required=False,
        allow_null=True,
        min_value=1,
        max_value=2**62,
        help_text="The id of a project with the same plots.",
    )

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        """A misspelt setting must not give an estimate under the default."""
        wishes = super().to_internal_value(data)
        if unknown := set(data) - set(self.fields):
            raise serializers.ValidationError({name: ["There is no such setting."] for name in unknown})
        return wishes


class RunSummarySerializer(serializers.ModelSerializer):
    state = serializers.CharField(source="job.state")
    percent = serializers.IntegerField(source="job.percent")
    wishes = WishesSerializer()

    class Meta:
        model = EstimateRun
        fields = ["number", "state", "percent", "wishes", "finished", "is_provisional", "version"]


class RunSerializer(RunSummarySerializer):
    rows = serializers.SerializerMethodField()
    warnings = serializers.SerializerMethodField()
    faults = serializers.SerializerMethodField(help_text="Why the job failed, if it did.")

    class Meta(RunSummarySerializer.Meta):
        fields = [*RunSummarySerializer.Meta.fields, "faults", "warnings", "strata", "rows"]

    def get_rows(self, run: EstimateRun) -> list[dict[str, Any]]:
        return RunReader(run).named_rows() if run.finished else []

    def get_warnings(self, run: EstimateRun) -> list[str]:
        return list(map(localised, run.warnings))

    def get_faults(self, run: EstimateRun) -> list[str]:
        return list(map(localised, run.job.faults))


class AnalystView(generics.GenericAPIView):
    queryset = EstimateRun.objects.none()

    def project(self) -> Project:
        return access_to(self.kwargs["id"], signed_in(self.request)).require(Role.ANALYST)

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, InputError):
            exc = serializers.ValidationError({"detail": list(map(localised, exc.notices))})
        return super().handle_exception(exc)

    def get_queryset(self) -> QuerySet[EstimateRun]:
        if getattr(self, "swagger_fake_view", False):
            return EstimateRun.objects.none()
        return self.project().runs.select_related("job").defer(*EstimateRun.LARGE_FIELDS)


class RunList(AnalystView, generics.ListAPIView):
    """A project's estimates, the latest first."""

    serializer_class = RunSummarySerializer

    @extend_schema(request=WishesSerializer, responses={202: RunSummarySerializer})
    def post(self, request: Request, id: int) -> Response:
        """Start an estimate. Ask for it by its number until its state is done or failed."""
        project = self.project()
        wishes = replace(Wishes(design=project.design, area=project.area), **validated(WishesSerializer, request))
        run = start_estimate(project=project, user=signed_in(request), wishes=wishes)
        return Response(RunSummarySerializer(run).data, status.HTTP_202_ACCEPTED)


class RunDetail(AnalystView, generics.RetrieveAPIView):
    """An estimate with its rows."""

    serializer_class = RunSerializer
    lookup_field = "number"


class RunFile(AnalystView):
    @extend_schema(
        operation_id="projects_estimates_download",
        parameters=[OpenApiParameter("file", location="path", enum=FILES)],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: int, number: int, file: str) -> HttpResponse:
        """A finished estimate's report, rows or audit bundle."""
        return run_download(get_object_or_404(self.get_queryset(), number=number), file)

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)
