"""The folder that holds an installation's database, uploads and generated secrets."""

import os
import secrets
import tempfile
from pathlib import Path

from platformdirs import user_data_path


def home_folder(default_name: str = "sbae") -> Path:
    folder = Path(os.environ.get("SBAE_HOME") or user_data_path(default_name, appauthor=False)).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def stored_secret(path: Path, length: int) -> str:
    """The secret in this file, made on first use and readable by its owner only."""
    if not path.exists():
        # Written whole and then moved, so that a crash cannot leave an empty secret.
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(secrets.token_urlsafe(length))
        Path(draft.name).replace(path)
    return path.read_text().strip()
