"""Files in and out. The routes take the choices of the pages' forms, and start the same jobs."""

from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from estimation.notices import refuse_unknown
from sbae_web.accounts.views import signed_in
from sbae_web.common.api import faults_as_400
from sbae_web.common.notices import localised
from sbae_web.exchange.export_views import EXPORTERS, KINDS, ExportForm, file_of
from sbae_web.exchange.exporting import FORMATS, TABLES, start_export
from sbae_web.exchange.forms import COLUMN_FORMS
from sbae_web.exchange.models import Upload
from sbae_web.exchange.uploads import start_import, store_upload
from sbae_web.jobs.models import Job
from sbae_web.labelling.models import RULE_NAMES
from sbae_web.labelling.serializers import validated
from sbae_web.projects.access import access_to
from sbae_web.projects.models import Role


class JobSerializer(serializers.ModelSerializer):
    percent = serializers.IntegerField(source="percent_done", read_only=True)
    faults = serializers.SerializerMethodField(help_text="Why it failed. Nothing was changed.")
    outcome = serializers.SerializerMethodField(help_text="What it did, then any warnings.")

    class Meta:
        model = Job
        fields = ["id", "state", "percent", "faults", "outcome"]

    def get_faults(self, job: Job) -> list[str]:
        return list(map(localised, job.faults))

    def get_outcome(self, job: Job) -> list[str]:
        return list(map(localised, job.outcome))


class ImportSerializer(serializers.Serializer):
    file = serializers.FileField(max_length=255)
    kind = serializers.ChoiceField(Upload.Kind.values)
    choices = serializers.JSONField(required=False, help_text="Those that differ from what the import page proposes.")

    def validate_choices(self, choices: Any) -> dict[str, Any]:
        if not isinstance(choices, dict):
            raise ValidationError("Give a JSON object.")
        return choices


class ExportSerializer(serializers.Serializer):
    table = serializers.ChoiceField([*TABLES, "archive"])
    format = serializers.ChoiceField(list(FORMATS), default="csv")
    rule = serializers.ChoiceField(list(RULE_NAMES), required=False, help_text="For resolved labels.")
    legend = serializers.CharField(required=False, help_text="For resolved labels.")


class Imports(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=ImportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Import plots, stratum areas, labels, gold plots or a dense grid, all or nothing."""
        user = signed_in(request)
        project = access_to(id, user).require(Role.SUPERVISOR)
        given = validated(ImportSerializer, request)
        with faults_as_400("file"):
            upload = store_upload(project=project, kind=given["kind"], file=given["file"], user=user)
        table, kind = upload.head(), COLUMN_FORMS[upload.kind]
        proposed = {field.name: field.value() for field in kind(upload, table)}
        with faults_as_400("choices"):
            refuse_unknown(given.get("choices", ()), proposed)
        if not (form := kind(upload, table, data=proposed | given.get("choices", {}))).is_valid():
            raise ValidationError({"choices": form.errors})
        job = start_import(upload=upload, user=user, choices=form.cleaned_data)
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class Exports(APIView):
    @extend_schema(request=ExportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Write a table, or for supervisors the project's archive."""
        user, access = signed_in(request), access_to(id, signed_in(request))
        project, given = access.require(*EXPORTERS), validated(ExportSerializer, request)
        if given["table"] == "archive":
            job = start_export(project=access.require(Role.SUPERVISOR), user=user, kind="archive")
        elif (form := ExportForm(project, data=given)).is_valid():
            with faults_as_400("format"):
                job = start_export(project=project, user=user, **form.cleaned_data)
        else:
            raise ValidationError(form.errors)
        return Response(JobSerializer(job).data, status.HTTP_202_ACCEPTED)


class JobDetail(APIView):
    @extend_schema(responses=JobSerializer)
    def get(self, request: Request, id: int, job: int) -> Response:
        """An import or export that the caller started."""
        jobs = access_to(id, user := signed_in(request)).require(*EXPORTERS).jobs
        return Response(
            JobSerializer(get_object_or_404(jobs, pk=job, started_by=user, kind__in=[*KINDS, "import"])).data
        )


class JobFile(APIView):
    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: int, job: int) -> FileResponse:
        """The file of a finished export."""
        return file_of(access_to(id, signed_in(request)).require(*EXPORTERS), job, request)
