"""The jobs that make a project from files, and that write and open its archive."""

from collections.abc import Callable
from dataclasses import asdict

from django.core.files.storage import default_storage

from estimation.notices import InputError, Notice
from sbae_web.exchange.exporting import deliver
from sbae_web.files.progress import Progress
from sbae_web.jobs.runner import Attempt, handles
from sbae_web.projects.models import Project
from sbae_web.transfer.archive import Opening, write_archive
from sbae_web.transfer.creating import Creation
from sbae_web.transfer.examining import examined
from sbae_web.transfer.models import Intake


def _intake(attempt: Attempt) -> Intake:
    return Intake.objects.get(pk=attempt.job.arguments["intake"])


@handles("examine-files")
def examine(attempt: Attempt) -> None:
    result = examined(intake := _intake(attempt), attempt.part(0, 95, Notice("Reading the files")))
    findings = result.findings()
    with attempt.finishing():
        Intake.objects.filter(pk=intake.pk).update(plan=asdict(result.plan), findings=findings)


def _make(attempt: Attempt, intake: Intake, store: Callable[[Progress], Project], notices: list[Notice]) -> None:
    with attempt.storing(35, Notice("Storing the rows")):
        if Intake.objects.select_for_update().get(pk=intake.pk).project_id:
            raise InputError(Notice("These files have become a project already."))
        intake.project = store(attempt.tell_stored)
        intake.save(update_fields=["project"])
        count = intake.project.plots.filter(in_sample=True).count()
        attempt.tell([Notice("The project is ready. Plots: %(count)s.", count=count), *notices])


@handles("create-project")
def create(attempt: Attempt) -> None:
    creation = Creation(intake := _intake(attempt), attempt.part(0, 30, Notice("Reading the files")))
    _make(attempt, intake, creation.store, creation.notices)


@handles("open-archive")
def open_archive(attempt: Attempt) -> None:
    intake = _intake(attempt)
    with Opening(intake.path(0), intake.files[0]["name"], intake.user) as opening:
        opening.unpack_files(attempt.part(0, 30, Notice("Reading the files")))
        _make(attempt, intake, opening.store, opening.notices)
    default_storage.delete(intake.files[0]["path"])


@handles("archive")
def archive(attempt: Attempt) -> None:
    progress = attempt.part(5, 95, Notice("Writing the file"))
    deliver(attempt, lambda path: write_archive(attempt.project, path, progress), "archive.zip")
