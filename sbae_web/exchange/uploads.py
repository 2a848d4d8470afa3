import hashlib
from typing import Any

from django.core.files import File

from sbae_web.accounts.models import User
from sbae_web.exchange.models import Upload
from sbae_web.files.limits import refuse_size
from sbae_web.jobs.models import Job
from sbae_web.jobs.services import start_or_run
from sbae_web.projects.models import Project

# A file up to this size is imported within a second or two.
SMALL_BYTES = 500_000


def checksum_of(file: File) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def store_upload(*, project: Project, kind: str, file: File, user: User) -> Upload:
    """Keep the file, if it begins as a table."""
    refuse_size(file.name or "", file.size)
    upload = Upload(project=project, kind=kind, name=file.name or "", checksum=checksum_of(file), uploaded_by=user)
    upload.file.save(upload.name, file, save=False)
    try:
        upload.head()
        upload.save()
    except Exception:
        upload.file.delete(save=False)
        raise
    return upload


def start_import(*, upload: Upload, user: User, choices: dict[str, Any]) -> Job:
    is_small = upload.file.size < SMALL_BYTES
    upload.job = start_or_run(
        project=upload.project, kind="import", user=user, is_small=is_small, upload=upload.pk, choices=choices
    )
    upload.save(update_fields=["job"])
    return upload.job
