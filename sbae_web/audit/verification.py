"""Recomputes an audit bundle, and names every difference."""

import hashlib
import json
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.notices import InputError, Notice, listed
from sbae_web import __version__
from sbae_web.audit import tables
from sbae_web.audit.bundle import FORMAT, MANIFEST, as_csv, as_frame, read_study
from sbae_web.files.output import rows_as_csv

# Sums may be taken in another order on another computer.
TOLERANCE = 1e-9
MAX_UNPACKED_BYTES = 8 << 30
MOST_SHOWN = 5
FIGURE_WORDS = ("estimate", "se", "ci", "rare", "total", "interpreter", "share", "size", "area")


def verify(path: Path) -> int:
    """The number of result rows that were confirmed. Raises InputError on any difference."""
    try:
        contents = _checked_contents(path)
        study = read_study(contents)
        result = study.compute()
        stored, fresh = as_frame(contents["results.csv"]), as_frame(rows_as_csv(result.rows).encode())
        # A later version may report further quantities and columns.
        if json.loads(contents[MANIFEST])["software"] != f"sbae {__version__}":
            fresh = fresh[fresh["quantity"].isin(stored["quantity"])][stored.columns]
        faults = _differences("results.csv", stored, fresh)
        for name, frame in tables.resolved_tables(study).items():
            faults += _differences(name, as_frame(contents[name]), as_frame(as_csv(frame)))
    except InputError:
        raise
    except (
        OSError,
        zipfile.BadZipFile,
        zlib.error,
        RuntimeError,
        LookupError,
        ValueError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(
            Notice("%(file)s is not a whole audit bundle: %(reason)s", file=str(path), reason=repr(error))
        ) from error
    if faults:
        raise InputError(*faults)
    return len(stored)


def _checked_contents(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise ValueError("it unpacks to more than 8 GB")
        contents = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(contents[MANIFEST])
    if manifest["format"] > FORMAT:
        raise InputError(
            Notice(
                "%(file)s was made by %(software)s. Update sbae to verify it.",
                file=str(path),
                software=manifest["software"],
            )
        )
    found = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items() if name != MANIFEST}
    if changed := sorted({name for name, _ in found.items() ^ manifest["sha256"].items()}):
        raise InputError(
            Notice(
                "These files were changed, added or removed since the bundle was made: %(names)s.",
                names=listed(changed),
            )
        )
    return contents


def _differences(name: str, stored: pd.DataFrame, fresh: pd.DataFrame) -> list[Notice]:
    if stored.shape != fresh.shape or list(stored) != list(fresh):
        return [Notice("%(file)s has other rows or columns than the labels give.", file=name)]
    faults = []
    for column in map(str, stored):
        ours, theirs = stored[column].to_numpy(), fresh[column].to_numpy()
        differs = ours != theirs
        if column.split("_")[0] in FIGURE_WORDS:
            expected = tables.numbers(fresh[column])
            floor = 1e-3 * TOLERANCE * np.nanmax(np.abs(expected), initial=0)
            differs &= ~np.isclose(tables.numbers(stored[column]), expected, rtol=TOLERANCE, atol=floor)
        for row in np.flatnonzero(differs)[:MOST_SHOWN].tolist():
            problem = Notice(
                "it says “%(value)s”, but the labels give “%(other)s”.", value=ours[row], other=theirs[row]
            )
            faults.append(
                Notice(
                    "%(file)s, row %(row)s, column “%(column)s”: %(problem)s",
                    file=name,
                    row=row + 2,
                    column=column,
                    problem=problem,
                )
            )
    return faults[: 4 * MOST_SHOWN]
