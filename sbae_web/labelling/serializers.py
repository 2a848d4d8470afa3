"""What the labelling routes take and give. No field here may tell a stratum, a slot or a plot's own id."""

from rest_framework import serializers

from sbae_web.labelling.models import Interpretation


def labels_field(**options: bool) -> serializers.DictField:
    codes = serializers.ListField(child=serializers.CharField(allow_null=True, max_length=200), max_length=1000)
    return serializers.DictField(
        child=serializers.DictField(child=codes),
        help_text="For each question key and date key, a class code for each point, in the order of the points.",
        **options,  # type: ignore[arg-type]
    )


class PointSerializer(serializers.Serializer):
    lon = serializers.FloatField()
    lat = serializers.FloatField()


class PlotSerializer(serializers.Serializer):
    lon = serializers.FloatField()
    lat = serializers.FloatField()
    points = PointSerializer(many=True)
    outline = serializers.ListField(
        child=serializers.ListField(child=serializers.FloatField()), help_text="[lon, lat] of each corner."
    )


class OfferSerializer(serializers.Serializer):
    assignment = serializers.UUIDField()
    plot = PlotSerializer()


class SubmissionSerializer(serializers.Serializer):
    assignment = serializers.UUIDField()
    labels = labels_field(required=False)
    confidence = serializers.ChoiceField(Interpretation.Confidence.choices, required=False, allow_null=True)
    flagged = serializers.BooleanField(required=False, help_text="A flagged plot may have null labels.")
    comment = serializers.CharField(required=False, allow_blank=True, max_length=2000)
    active_seconds = serializers.FloatField(required=False, allow_null=True, min_value=0, max_value=1e7)


class InterpretationSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    assignment = serializers.UUIDField()
    author = serializers.CharField()
    created = serializers.DateTimeField()
    labels = labels_field()
    confidence = serializers.ChoiceField(Interpretation.Confidence.choices, allow_null=True)
    flagged = serializers.BooleanField()
    comment = serializers.CharField()
    active_seconds = serializers.FloatField(allow_null=True)
