"""Keeps each landscape's arrays in a folder that all workers map into memory. It is made again if it is missing."""

import hashlib
import json
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from django.conf import settings

from estimation.notices import Notice
from sbae_web import __version__
from sbae_web.files.progress import Progress, unwatched
from sbae_web.files.simulator.preparing import Prepared, prepare
from sbae_web.simulator.models import Landscape


def folder_of(landscape: Landscape) -> Path:
    """Named by content, since a restored or imported landscape may have another's id."""
    content = [__version__, landscape.options, list(landscape.layers.values_list("role", "checksum"))]
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    return Path(settings.SBAE_HOME, "landscapes", digest[:32])


def build(landscape: Landscape, notes: list[Notice], progress: Progress = unwatched) -> None:
    folder, prepared = folder_of(landscape), prepare(landscape.inputs(), notes, progress)
    folder.parent.mkdir(exist_ok=True)
    draft = Path(tempfile.mkdtemp(dir=folder.parent))
    try:
        prepared.save(draft)
        # It fails if another worker was first, whose arrays are the same.
        with suppress(OSError):
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def loaded(landscape: Landscape) -> Prepared:
    if not (folder := folder_of(landscape)).exists():
        build(landscape, [])
    return Prepared.load(folder)
