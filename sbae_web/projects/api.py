"""Projects as every member may see them: nothing here tells of strata or duplicates."""

from django.db.models import QuerySet
from rest_framework import generics, serializers

from sbae_web.accounts.views import signed_in
from sbae_web.projects.access import access_to
from sbae_web.projects.models import LegendClass, Project, Question, SurveyDate


class DateSerializer(serializers.ModelSerializer):
    class Meta:
        model = SurveyDate
        fields = ["key", "label", "target"]


class LegendClassSerializer(serializers.ModelSerializer):
    class Meta:
        model = LegendClass
        fields = ["code", "name", "colour", "missing", "retired"]


class QuestionSerializer(serializers.ModelSerializer):
    classes = LegendClassSerializer(many=True)

    class Meta:
        model = Question
        fields = ["key", "level", "text", "classes"]


class ProjectSummarySerializer(serializers.ModelSerializer):
    class Meta:
        model = Project
        fields = ["id", "name"]


class ProjectSerializer(serializers.ModelSerializer):
    dates = DateSerializer(many=True)
    questions = QuestionSerializer(many=True)

    class Meta:
        model = Project
        fields = ["id", "name", "plot_shape", "plot_size", "dates", "questions"]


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
