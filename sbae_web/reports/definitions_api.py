"""Activities, domains and maps through the API. Writes go through the forms and services of the pages."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from estimation.notices import refuse_unknown
from qaqc.analysis import NO_ACTIVITY
from sbae_web.files.boundary import read_named_areas
from sbae_web.labelling.serializers import validated
from sbae_web.projects.survey import legends_of
from sbae_web.reports.api import AnalystView, names
from sbae_web.reports.columns import add_domains, add_map, plot_columns
from sbae_web.reports.definition_forms import ActivityForm
from sbae_web.reports.models import ActivityDefinition, MapDefinition


class ActivitySerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField()
    legend = serializers.CharField(source="legend.key", help_text="A legend's key.")
    transitions = serializers.ListField(child=names(min_length=2), help_text="Pairs of class codes: from, to.")
    first_time_only = serializers.BooleanField(default=False)
    by_age = serializers.BooleanField(default=False)


class Activities(AnalystView):
    serializer_class, pagination_class = ActivitySerializer, None

    @extend_schema(responses=ActivitySerializer(many=True))
    def get(self, request: Request, id: int) -> Response:
        return Response(ActivitySerializer(self.project().activities.select_related("legend"), many=True).data)

    @extend_schema(responses={201: ActivitySerializer})
    def post(self, request: Request, id: int) -> Response:
        project, given = self.project(), validated(ActivitySerializer, request)
        legends = {legend.key: legend for legend in legends_of(project)}
        refuse_unknown([given["legend"]["key"]], list(legends))
        entry = ActivityDefinition(project=project, legend=legends[given["legend"]["key"]])
        keys = {">".join(pair): key for key, pair in ActivityForm(instance=entry).pairs.items()}
        refuse_unknown(wanted := [">".join(pair) for pair in given["transitions"]], list(keys))
        form = ActivityForm(data=given | {"chosen": [keys[pair] for pair in wanted]}, instance=entry)
        if not form.is_valid():
            raise serializers.ValidationError(
                {"detail": [str(text) for texts in form.errors.values() for text in texts]}
            )
        return Response(ActivitySerializer(form.save()).data, status.HTTP_201_CREATED)


class Activity(AnalystView):
    serializer_class = ActivitySerializer

    def delete(self, request: Request, id: int, activity: int) -> Response:
        get_object_or_404(self.project().activities, pk=activity).delete()
        return Response(status=status.HTTP_204_NO_CONTENT)


class DomainsSerializer(serializers.Serializer):
    column = serializers.CharField(max_length=100, write_only=True)
    file = serializers.FileField(max_length=255, write_only=True)
    naming = serializers.CharField(default="", write_only=True, help_text="The property that names each area.")
    replace = serializers.BooleanField(default=False, write_only=True)
    outside = serializers.IntegerField(read_only=True, help_text="The plots that lie in no area.")


class Domains(AnalystView):
    serializer_class, parser_classes = DomainsSerializer, [MultiPartParser]

    @extend_schema(responses={201: DomainsSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Add a column to the plots from a file of boundaries."""
        project, given = self.project(), validated(DomainsSerializer, request)
        areas = read_named_areas(given["file"].read(), given["file"].name, given["naming"])
        outside = add_domains(project=project, column=given["column"], areas=areas, replace=given["replace"])
        return Response({"outside": outside}, status.HTTP_201_CREATED)


class MeaningsSerializer(serializers.Serializer):
    of_activities = serializers.BooleanField(default=False)
    meanings = serializers.DictField(
        child=serializers.CharField(),
        default=dict,
        help_text=f"By value: a class code, or else an activity's name or {NO_ACTIVITY}.",
    )
    sizes = serializers.DictField(child=serializers.FloatField(min_value=0, max_value=1e18), default=dict)


class MapSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(max_length=100)
    column = serializers.CharField(default="", help_text="With neither this nor a file, the strata are the map.")
    file = serializers.FileField(required=False, max_length=255, write_only=True, help_text="A GeoTIFF of classes.")
    replace = serializers.BooleanField(default=False, write_only=True)
    of_activities = serializers.BooleanField(read_only=True)
    values = serializers.JSONField(read_only=True, help_text="Each value, with its size and its meaning.")


class Maps(AnalystView):
    serializer_class, pagination_class = MapSerializer, None
    parser_classes = [*AnalystView.parser_classes, MultiPartParser]

    @extend_schema(responses=MapSerializer(many=True))
    def get(self, request: Request, id: int) -> Response:
        return Response(MapSerializer(self.project().maps.all(), many=True).data)

    @extend_schema(responses={201: MapSerializer})
    def post(self, request: Request, id: int) -> Response:
        project, given = self.project(), validated(MapSerializer, request)
        refuse_unknown([given["column"]], ["", *plot_columns(project)])
        return Response(MapSerializer(add_map(project=project, **given)).data, status.HTTP_201_CREATED)


class Map(AnalystView):
    serializer_class = MapSerializer

    def get_object(self) -> MapDefinition:
        return get_object_or_404(self.project().maps, pk=self.kwargs["map"])

    @extend_schema(request=MeaningsSerializer)
    def put(self, request: Request, id: int, map: int) -> Response:
        """Say what the map's values stand for. Sizes that are not given stay."""
        entry, given = self.get_object(), validated(MeaningsSerializer, request)
        refuse_unknown([*given["meanings"], *given["sizes"]], [value for value, _size, _meaning in entry.values])
        entry.of_activities = given["of_activities"]
        entry.values = [
            [value, given["sizes"].get(value, size), given["meanings"].get(value, "")]
            for value, size, _meaning in entry.values
        ]
        entry.save()
        return Response(MapSerializer(entry).data)

    def delete(self, request: Request, id: int, map: int) -> Response:
        self.get_object().delete()
        return Response(status=status.HTTP_204_NO_CONTENT)
