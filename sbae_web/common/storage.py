import os
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage


class WholeFiles(FileSystemStorage):
    """An upload is on the disk before a row names it, and one that fails leaves no part behind."""

    def _save(self, name: str, content: Any) -> str:
        try:
            name = super()._save(name, content)  # type: ignore[misc]
            with Path(self.path(name)).open("rb+") as file:
                os.fsync(file.fileno())
        except OSError:
            Path(self.path(name)).unlink(missing_ok=True)
            raise
        return name
