"""Keeps tiles drawn from remote rasters on disk. The folder can be deleted at any time."""

import hashlib
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from django.conf import settings

# 256 folders of this many tiles of about 15 kB make 1 GB.
TILES_PER_FOLDER = 250


def cached(name: str, make: Callable[[], bytes]) -> bytes:
    digest = hashlib.sha256(name.encode()).hexdigest()
    path = Path(settings.SBAE_HOME, "tile-cache", digest[:2], digest[2:])
    with suppress(OSError):
        return path.read_bytes()
    content = make()
    # A full disk, or on Windows a file that another thread has open, only costs the copy.
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(uuid.uuid4().hex)
        draft.write_bytes(content)
        draft.replace(path)
        for old in sorted(path.parent.iterdir(), key=lambda file: file.stat().st_mtime)[:-TILES_PER_FOLDER]:
            old.unlink()
    return content
