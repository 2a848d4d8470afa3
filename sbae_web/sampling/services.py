"""Starts each step of a design from a map."""

import shutil
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from estimation import DesignKind
from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.jobs.services import cancel_job, start_job
from sbae_web.projects.models import Project
from sbae_web.sampling.models import Draft
from sbae_web.sampling.present import has_sample, stamp_of


def keep_file(draft: Draft, file: UploadedFile) -> dict[str, str]:
    with (path := draft.new_file()).open("wb") as copy:
        shutil.copyfileobj(file, copy)
    return {"file": path.name, "name": file.name or ""}


def fits_sample(draft: Draft) -> bool:
    """Whether the draft's strata were made for the project's sample as it is now, or for the lack of one."""
    wanted = stamp_of(draft.project) if has_sample(draft.project) else None
    return bool(draft.strata) and draft.strata.get("present", {}).get("stamp") == wanted


@transaction.atomic
def start_step(*, project: Project, user: User, step: str, answers: dict[str, Any]) -> None:
    project.lock()
    if project.design == DesignKind.TWO_PHASE and has_sample(project):
        raise InputError(Notice("A two-phase sample takes more plots only from its dense grid, under Two phases."))
    draft = Draft.objects.get_or_create(project=project)[0]
    if draft.job:
        cancel_job(job=draft.job)
    draft.forget(step)
    draft.choices[step] = answers
    draft.job = start_job(project=project, kind=f"design-{step}", user=user)
    draft.save()
    transaction.on_commit(draft.remove_unused_files)
