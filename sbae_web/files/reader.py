"""The one way in for a table, whatever its kind of file. Every cell is read as text."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineError

from estimation.notices import InputError, Notice
from sbae_web.files import limits
from sbae_web.files.assembling import without_filler
from sbae_web.files.delimited import not_a_table, read_text
from sbae_web.files.progress import Progress, unwatched
from sbae_web.files.tables import PLOT_NAMES, STRATUM_NAMES, Table
from sbae_web.files.text import header_key
from sbae_web.files.workbooks import read_workbook

ZIP, OLD_WORKBOOK, GEOPACKAGE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3\0"
DAMAGED = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError)


class Source(NamedTuple):
    """A user's file, and what they call it."""

    path: Path
    name: str


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said of a file that cannot be told from its content.

    With `head`, delimited text is read only that many rows far. `progress` is told the share that has been read.
    """

    encoding: str | None = None
    decimal_mark: str | None = None
    head: int | None = None
    progress: Progress = unwatched


def read_table(
    path: Path, *, name: str | None = None, expected: Iterable[str] = (), options: ReadOptions | None = None
) -> Table:
    """Read the table in a file. `expected` column names help to find its header under a title, or its sheet."""
    name, options = name or str(path), options or ReadOptions()
    keys = {header_key(column) for column in (*expected, *PLOT_NAMES, *STRATUM_NAMES)}
    try:
        table = _read(path, name, keys, options)
    except OSError as error:
        raise _unopened(name, error) from error
    except DAMAGED as error:
        raise InputError(not_a_table(name)) from error
    if options.decimal_mark and not table.decimal_mark_is_certain:
        table = replace(table, decimal_mark=options.decimal_mark, decimal_mark_is_certain=True)
    return without_filler(table)


def _read(path: Path, name: str, keys: set[str], options: ReadOptions) -> Table:
    limits.refuse_size(name, path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(200)
    if start.startswith(ZIP):
        return _read_zip(path, name, keys, options)
    if start.startswith(OLD_WORKBOOK):
        return read_workbook(path, name, keys)
    if start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((GEOPACKAGE, b"{", b"<?xml", b"<kml")):
        return _read_geodata(path, name)
    return read_text(path, name, keys, options.encoding, options.head, options.progress)


def _read_zip(path: Path, name: str, keys: set[str], options: ReadOptions) -> Table:
    """A workbook, zipped geodata, or one zipped CSV."""
    with zipfile.ZipFile(path) as archive:
        limits.refuse_expansion(name, archive)
        entries = [entry for entry in archive.namelist() if not Path(entry).name.startswith("._")]
        if {Path(entry).suffix.lower() for entry in entries} & {".shp", ".dbf", ".kml"}:
            return _read_geodata(path, name)
        if len(texts := [entry for entry in entries if entry.lower().endswith(".csv")]) == 1:
            with tempfile.TemporaryDirectory() as folder:
                with archive.open(texts[0]) as packed, Path(folder, "table").open("wb") as copy:
                    shutil.copyfileobj(packed, copy)
                return read_text(Path(folder, "table"), name, keys, options.encoding, options.head, options.progress)
        limits.refuse_sparse_sheets(name, archive)
    return read_workbook(path, name, keys)


def _read_geodata(path: Path, name: str) -> Table:
    from sbae_web.files.geo_tables import read_geo_table  # The geographic libraries are slow to load.

    return read_geo_table(path.read_bytes(), name)


def content_of(path: Path, size: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise _unopened(str(path), error) from error


def _unopened(name: str, error: OSError) -> InputError:
    return InputError(Notice("%(file)s cannot be opened: %(reason)s.", file=name, reason=error.strerror or str(error)))
