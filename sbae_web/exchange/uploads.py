import hashlib

from django.core.files import File

from sbae_web.accounts.models import User
from sbae_web.exchange.models import Upload
from sbae_web.projects.models import Project


def store_upload(*, project: Project, kind: str, file: File, user: User) -> Upload:
    """Keep the file, if it holds a table."""
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    upload = Upload(project=project, kind=kind, name=file.name or "", checksum=digest.hexdigest(), uploaded_by=user)
    upload.file.save(upload.name, file, save=False)
    try:
        upload.table()
        upload.save()
    except Exception:
        upload.file.delete(save=False)
        raise
    return upload
