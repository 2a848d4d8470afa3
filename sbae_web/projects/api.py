"""Projects as every member may see them: nothing here tells of strata or duplicates."""

from typing import Literal

from django.db.models import QuerySet
from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import generics, serializers

from sbae_web.accounts.views import signed_in
from sbae_web.projects.access import access_to
from sbae_web.projects.models import LegendClass, Project, Question, SurveyDate, SurveyRule
from sbae_web.projects.snapshot import survey_of


class DateSerializer(serializers.ModelSerializer):
    class Meta:
        model = SurveyDate
        fields = ["key", "label", "target"]


class LegendClassSerializer(serializers.ModelSerializer):
    examples = serializers.SerializerMethodField(help_text="Addresses of example images.")

    class Meta:
        model = LegendClass
        fields = ["code", "name", "colour", "definition", "examples", "missing", "retired"]

    def get_examples(self, entry: LegendClass) -> list[str]:
        return [reverse("example", args=[entry.question.project_id, example.pk]) for example in entry.examples.all()]


class QuestionSerializer(serializers.ModelSerializer):
    level = serializers.SerializerMethodField()
    classes = LegendClassSerializer(many=True)

    class Meta:
        model = Question
        fields = [
            "key",
            "level",
            "kind",
            "text",
            "required",
            "minimum",
            "maximum",
            "show_if",
            "show_if_codes",
            "classes",
        ]

    def get_level(self, question: Question) -> Literal["point", "plot"]:
        return "point" if question.is_legend else "plot"


class RuleSerializer(serializers.ModelSerializer):
    first_question = serializers.CharField(source="first.question.key")
    first = serializers.CharField(source="first.code")
    second_question = serializers.CharField(source="second.question.key")
    second = serializers.CharField(source="second.code")

    class Meta:
        model = SurveyRule
        fields = ["kind", "first_question", "first", "second_question", "second", "advice"]


class ProjectSummarySerializer(serializers.ModelSerializer):
    class Meta:
        model = Project
        fields = ["id", "name"]


class ProjectSerializer(serializers.ModelSerializer):
    dates = DateSerializer(many=True)
    questions = serializers.SerializerMethodField()
    rules = serializers.SerializerMethodField()

    class Meta:
        model = Project
        fields = [
            "id",
            "name",
            "plot_shape",
            "plot_size",
            "context",
            "mapping_unit",
            "image_tolerance_days",
            "protocol",
            "survey_version",
            "dates",
            "questions",
            "rules",
        ]

    @extend_schema_field(QuestionSerializer(many=True))
    def get_questions(self, project: Project) -> object:
        return QuestionSerializer(survey_of(project).asked, many=True).data

    @extend_schema_field(RuleSerializer(many=True))
    def get_rules(self, project: Project) -> object:
        return RuleSerializer(survey_of(project).rules, many=True).data


class ProjectList(generics.ListAPIView):
    """The caller's projects."""

    queryset = Project.objects.none()
    serializer_class = ProjectSummarySerializer

    def get_queryset(self) -> QuerySet[Project]:
        return Project.objects.filter(memberships__user=signed_in(self.request)).distinct()


class ProjectDetail(generics.RetrieveAPIView):
    """A project's dates and questions."""

    queryset = Project.objects.none()
    serializer_class = ProjectSerializer

    def get_object(self) -> Project:
        return access_to(self.kwargs["id"], signed_in(self.request)).project
