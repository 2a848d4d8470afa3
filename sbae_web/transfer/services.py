"""Takes in files, and starts the jobs that turn them into a project."""

import uuid
from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta

from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone

from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.exchange.uploads import SMALL_BYTES, checksum_of
from sbae_web.files.limits import refuse_size
from sbae_web.jobs.services import start_or_run
from sbae_web.transfer.models import Intake
from sbae_web.transfer.packages import is_package
from sbae_web.transfer.plan import Plan

KEPT = timedelta(days=7)


def take_in(*, user: User, files: Sequence[UploadedFile]) -> Intake:
    _remove_abandoned()
    for file in files:
        refuse_size(file.name or "", file.size or 0)
    distinct = {checksum_of(file): file for file in reversed(files)}
    names = [file.name or "" for file in files if file in distinct.values()]
    if len(set(names)) < len(names):
        raise InputError(Notice("Two different files have the same name. Rename one."))
    stored = [
        {"name": file.name, "checksum": checksum, "path": default_storage.save(f"tables/new/{uuid.uuid4().hex}", file)}
        for checksum, file in reversed(distinct.items())
    ]
    intake = user.intakes.create(files=stored)
    is_archive = len(stored) == 1 and is_package(intake.path(0))
    start(intake=intake, kind="open-archive" if is_archive else "examine-files")
    return intake


def start(*, intake: Intake, kind: str, plan: Plan | None = None) -> None:
    if plan:
        intake.plan = asdict(plan)
        intake.save(update_fields=["plan"])
    is_small = sum(intake.path(at).stat().st_size for at in range(len(intake.files))) < SMALL_BYTES
    intake.job = start_or_run(project=None, kind=kind, user=intake.user, is_small=is_small, intake=intake.pk)
    intake.save(update_fields=["job"])


def _remove_abandoned() -> None:
    for intake in Intake.objects.filter(project=None, created__lt=timezone.now() - KEPT):
        for file in intake.files:
            default_storage.delete(file["path"])
        intake.delete()
