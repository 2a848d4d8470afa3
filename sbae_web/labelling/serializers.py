"""What the labelling routes take and give. No field here may tell a stratum, a slot or a plot's own id."""

from contextlib import suppress
from functools import cache
from typing import Any

from rest_framework import serializers
from rest_framework.request import Request

from sbae_web.labelling.models import Interpretation


class Codes(serializers.ListField):
    def run_child_validation(self, data: Any) -> list[Any]:
        """A plot repeats a few codes, so each is checked once. Only a fault needs its position."""
        with suppress(serializers.ValidationError):
            if all(type(code) is str or code is None for code in data):
                checked = {code: self.child.run_validation(code) for code in set(data)}
                return [checked[code] for code in data]
        return super().run_child_validation(data)


def labels_field(**options: bool) -> serializers.DictField:
    codes = Codes(child=serializers.CharField(allow_null=True, max_length=200), max_length=1000)
    return serializers.DictField(
        child=serializers.DictField(child=codes),
        help_text="For each question key and date key, a class code for each point, in the order of the points.",
        **options,  # type: ignore[arg-type]
    )


@cache
def _shared(kind: type[serializers.Serializer]) -> serializers.Serializer:
    return kind()


def validated(kind: type[serializers.Serializer], request: Request) -> dict[str, Any]:
    # On the quick path, making the fields would take longer than checking the plot.
    if request.data is not None:
        return dict(_shared(kind).run_validation(request.data))
    serializer = kind(data=request.data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def seconds_field() -> serializers.FloatField:
    return serializers.FloatField(required=False, allow_null=True, min_value=0, max_value=1e7)


class NextSerializer(serializers.Serializer):
    exclude = serializers.ListField(
        child=serializers.UUIDField(),
        default=list,
        max_length=500,
        help_text="Assignments that the client has in hand.",
    )
    details = serializers.BooleanField(default=False, help_text="Add the plot's imagery and earlier campaigns.")


class PointSerializer(serializers.Serializer):
    lon = serializers.FloatField()
    lat = serializers.FloatField()
    reflected = serializers.BooleanField(help_text="It fell outside the region and was mirrored into it.")


class PlotSerializer(serializers.Serializer):
    lon = serializers.FloatField()
    lat = serializers.FloatField()
    points = PointSerializer(many=True)
    core = serializers.ListField(
        child=serializers.IntegerField(),
        allow_null=True,
        help_text="Positions of the points that suffice if none of them changed; the others are then null.",
    )
    outline = serializers.ListField(
        child=serializers.ListField(child=serializers.FloatField()), help_text="[lon, lat] of each corner."
    )


class OfferSerializer(serializers.Serializer):
    assignment = serializers.UUIDField()
    survey_version = serializers.IntegerField()
    plot = PlotSerializer()
    imagery = serializers.DictField(required=False)
    earlier = serializers.ListField(child=serializers.DictField(), required=False)


class ViewSerializer(serializers.Serializer):
    layer = serializers.CharField(required=False, allow_null=True, max_length=200)
    nudge = serializers.ListField(
        child=serializers.FloatField(min_value=-1e5, max_value=1e5),
        min_length=2,
        max_length=2,
        required=False,
        help_text="Metres east and north by which the image was moved.",
    )


class JudgementSerializer(serializers.Serializer):
    labels = labels_field(required=False)
    answers = serializers.DictField(
        child=serializers.JSONField(), required=False, help_text="By plot-level question key."
    )
    confidence = serializers.ChoiceField(Interpretation.Confidence.choices, required=False, allow_null=True)
    flagged = serializers.BooleanField(required=False, help_text="A flagged plot may have null labels.")
    flag_reason = serializers.ChoiceField(Interpretation.FlagReason.choices, required=False, allow_blank=True)
    comment = serializers.CharField(required=False, allow_blank=True, max_length=2000)
    active_seconds = seconds_field()
    between_seconds = seconds_field()
    imagery = serializers.DictField(child=ViewSerializer(), required=False, help_text="What was on show, by date key.")


class SubmissionSerializer(JudgementSerializer):
    assignment = serializers.UUIDField()


class InterpretationSerializer(SubmissionSerializer):
    id = serializers.UUIDField()
    author = serializers.CharField()
    is_too_late = serializers.BooleanField(help_text="It revised a closed plot, so it does not count.")
    created = serializers.DateTimeField()
    imagery = serializers.DictField(help_text="The source, acquisition date, resolution and nudge, by date key.")


class RevisitSerializer(OfferSerializer):
    saved = InterpretationSerializer(allow_null=True)
    closed = serializers.BooleanField(help_text="A revision would be kept, but would not count.")
