"""Writes a table of any length as CSV, XLSX, GeoJSON or a GeoPackage, a chunk of rows at a time."""

import csv
import json
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from shutil import move
from typing import Any

import numpy as np
import xlsxwriter

from estimation.notices import InputError, Notice
from sbae_web.files.text import escape_formula, unescape_formula

SHEET_ROWS, CELL_LETTERS = 1_048_575, 32_767
BARE_NUMBER = re.compile(r"-\d+(\.\d+)?( secs)?")
Chunk = Sequence[list[Any]]


@dataclass(frozen=True)
class Sheet:
    """A chunk has a list for each of `names`. Those in `numbers` hold numbers or None; all others hold text."""

    title: str
    names: Sequence[str]
    numbers: frozenset[str]
    chunks: Iterable[Chunk]

    def guarded(self, guard: Callable[[str], str]) -> Iterable[Chunk]:
        for chunk in self.chunks:
            yield [
                cells if name in self.numbers else _replaced(cells, guard)
                for name, cells in zip(self.names, chunk, strict=True)
            ]

    def places(self, chunk: Chunk) -> Iterable[tuple[Any, Any]]:
        return zip(*(chunk[self.names.index(axis)] for axis in ("lon", "lat")), strict=True)


def _replaced(cells: list[str], guard: Callable[[str], str]) -> list[str]:
    changes = {cell: safe for cell in set(cells) if (safe := guard(cell)) != cell}
    return [changes.get(cell, cell) for cell in cells] if changes else cells


def _not_runnable(text: str) -> str:
    """A negative number is no formula, and scripts need it as it is."""
    return text if text[:1].isalnum() or BARE_NUMBER.fullmatch(text) else escape_formula(text)


def _keeping_apostrophe(text: str) -> str:
    """For formats in which text cannot run. Only what our reader would take for an escape needs one."""
    return text if unescape_formula(text) == text else escape_formula(text)


def write_csv(sheet: Sheet, path: Path) -> None:
    # Excel reads UTF-8 only after a byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(escape_formula, sheet.names))
        for chunk in sheet.guarded(_not_runnable):
            writer.writerows(zip(*chunk, strict=True))


def write_xlsx(sheet: Sheet, path: Path) -> None:
    """A full sheet goes on in the next."""
    with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:

        def new_page() -> Any:
            number = len(book.worksheets()) + 1
            page = book.add_worksheet(sheet.title if number == 1 else f"{sheet.title} (part {number})")
            page.freeze_panes(1, 0)
            for column, name in enumerate(sheet.names):
                page.write_string(0, column, _keeping_apostrophe(name))
            return page

        page, row = new_page(), 0
        for chunk in sheet.guarded(_keeping_apostrophe):
            for cells in zip(*chunk, strict=True):
                page, row = (new_page(), 1) if row == SHEET_ROWS else (page, row + 1)
                for column, cell in enumerate(cells):
                    if isinstance(cell, str) and len(cell) > CELL_LETTERS:
                        text = Notice(
                            "A cell of “%(column)s” is too long for Excel. Choose CSV.", column=sheet.names[column]
                        )
                        raise InputError(text)
                    if cell not in (None, ""):
                        (page.write_string if isinstance(cell, str) else page.write_number)(row, column, cell)


def write_geojson(sheet: Sheet, path: Path) -> None:
    encode, comma = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode, "\n"
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for chunk in sheet.guarded(_keeping_apostrophe):
            for place, cells in zip(sheet.places(chunk), zip(*chunk, strict=True), strict=True):
                geometry = None if place[0] is None else {"type": "Point", "coordinates": place}
                feature = {
                    "type": "Feature",
                    "geometry": geometry,
                    "properties": dict(zip(sheet.names, cells, strict=True)),
                }
                file.write(comma + encode(feature))
                comma = ",\n"
        file.write("\n]}\n")


def write_geopackage(sheet: Sheet, path: Path) -> None:
    import pyogrio  # These are slow to load.
    import shapely

    def append(chunk: Chunk) -> None:
        places = np.array(list(sheet.places(chunk)), dtype=float).reshape(-1, 2)
        points = shapely.to_wkb(np.where(np.isnan(places[:, 0]), np.array(None), np.array(shapely.points(places))))
        fields = [
            np.array(cells, float if name in sheet.numbers else object)
            for name, cells in zip(sheet.names, chunk, strict=True)
        ]
        pyogrio.raw.write(draft, points, fields, sheet.names, append=draft.exists(), layer_options=own_names, **layer)

    own_names = {"FID": "sbae_row", "GEOMETRY_NAME": "sbae_place"}
    layer = {"layer": sheet.title, "driver": "GPKG", "geometry_type": "Point", "crs": "EPSG:4326"}
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, "draft.gpkg")
        append([[] for _ in sheet.names])
        for chunk in sheet.guarded(_keeping_apostrophe):
            append(chunk)
        move(draft, path)


WRITERS: Mapping[str, Callable[[Sheet, Path], None]] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
    "geojson": write_geojson,
    "gpkg": write_geopackage,
}
