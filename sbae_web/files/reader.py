"""Opens delimited text and workbooks as people save them. Every cell is read as text."""

import codecs
import csv
import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from python_calamine import CalamineError, CalamineWorkbook

from estimation.arrays import Ints, first_positions
from estimation.notices import InputError, Notice
from sbae_web.files.columns import Column, Origin, compact
from sbae_web.files.tables import PLOT_NAMES, STRATUM_NAMES, Table
from sbae_web.files.text import header_key, tidy

DELIMITERS = (",", ";", "\t", "|")
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
FALLBACK_ENCODING = "cp1252"
HEAD_ROWS = 50
CHUNK = 1 << 20


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said of a file that cannot be told from its content."""

    encoding: str | None = None
    decimal_mark: str | None = None


def read_table(
    path: Path, *, name: str | None = None, expected: Iterable[str] = (), options: ReadOptions | None = None
) -> Table:
    """Read the table in a file. `expected` column names help to find its header under a title, or its sheet."""
    name, options = name or str(path), options or ReadOptions()
    keys = {header_key(column) for column in (*expected, *PLOT_NAMES, *STRATUM_NAMES)}
    try:
        with path.open("rb") as file:
            start = file.read(16)
        if start.startswith(b"SQLite format 3"):
            return _read_points(path, name)
        is_workbook = start[:4] in WORKBOOK_STARTS
        table = _read_workbook(path, name, keys) if is_workbook else _read_text(path, name, keys, options.encoding)
    except OSError as error:
        raise _unopened(name, error) from error
    if options.decimal_mark:
        table = replace(table, decimal_mark=options.decimal_mark, decimal_mark_is_certain=True)
    return _without_filler(table)


def content_of(path: Path, size: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise _unopened(str(path), error) from error


def _unopened(name: str, error: OSError) -> InputError:
    return InputError(Notice("%(file)s cannot be opened: %(reason)s.", file=name, reason=error.strerror or str(error)))


def _read_text(path: Path, name: str, keys: set[str], stated_encoding: str | None) -> Table:
    encoding, notes = _encoding(path, name, stated_encoding)
    heads = {delimiter: _head(path, encoding, delimiter) for delimiter in DELIMITERS}
    delimiter = max(heads, key=lambda candidate: _fit(heads[candidate], keys))
    start = _header_row(heads[delimiter], keys, name)
    header = heads[delimiter][start]
    # One spare column catches a row that is too long, which pandas lets pass at the start of a chunk.
    width = max(len(row) for row in heads[delimiter][start:]) + 1
    try:
        with path.open(encoding=encoding, newline="") as file:
            list(islice(csv.reader(file, delimiter=delimiter, skipinitialspace=True), start + 1))
            # Not dtype="category", which turns "007" into 7.
            chunks = pd.read_csv(
                file,
                sep=delimiter,
                names=range(width),
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                chunksize=max(1, CHUNK // width),
            )
            table = _table(name, header, chunks, start)
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(_parse_fault(name, error, rows_above=start + 1)) from error
    for column in table.columns[len(header) :]:
        column.refuse(column.holds(str.strip), lambda _: _too_many_cells())
    return replace(table, decimal_mark="." if delimiter == "," else None, warnings=notes)


def _too_many_cells() -> Notice:
    return Notice("The row has more cells than the header. Put quotes around any cell that holds the separator.")


def _parse_fault(name: str, error: Exception, rows_above: int) -> Notice:
    if line := re.search(r"fields in line (\d+)", str(error)):
        row, problem = int(line[1]) + rows_above, _too_many_cells()
    elif line := re.search(r"inside string starting at row (\d+)", str(error)):
        row, problem = int(line[1]) + rows_above + 1, Notice("A quotation mark is never closed. Close or remove it.")
    else:
        return _not_a_table(name)
    return Notice("%(file)s, row %(row)s: %(problem)s", file=name, row=row, problem=problem)


def _not_a_table(name: str) -> Notice:
    return Notice("%(file)s is not a table that can be read. Save it as CSV or XLSX.", file=name)


def _encoding(path: Path, name: str, stated: str | None) -> tuple[str, list[Notice]]:
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((encoding for mark, encoding in BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # Text in a code page is almost never valid UTF-8, so a stated code page can serve a mix of files.
    for encoding in [marked] if marked else ["utf-8-sig", stated or FALLBACK_ENCODING]:
        if _is_text(path, encoding):
            guess = Notice(
                "%(file)s is not UTF-8, and was read as Windows Western European. "
                "If letters look wrong, save it as “CSV UTF-8”.",
                file=name,
            )
            return encoding, [guess] if encoding == FALLBACK_ENCODING and not stated else []
    raise InputError(
        Notice("%(file)s holds characters that are not readable text. Save it as “CSV UTF-8” or XLSX.", file=name)
    )


def _is_text(path: Path, encoding: str) -> bool:
    try:
        with path.open(encoding=encoding, newline="") as file:
            return not any("\0" in text for text in iter(lambda: file.read(CHUNK), ""))
    except UnicodeError:
        return False


def _head(path: Path, encoding: str, delimiter: str) -> list[list[str]]:
    with path.open(encoding=encoding, newline="") as file:
        try:
            return list(islice(csv.reader(file, delimiter=delimiter, skipinitialspace=True), HEAD_ROWS))
        except csv.Error:
            return []


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _known_names(row: Sequence[str], keys: set[str]) -> int:
    return len({header_key(cell) for cell in row} & keys)


def _fit(rows: list[list[str]], keys: set[str]) -> tuple[int, int, int]:
    """The right delimiter or sheet shows the expected names, and gives the most rows one width above 1."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, count = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
    return max((_known_names(row, keys) for row in rows), default=0), count, width


def _header_row(rows: list[list[str]], keys: set[str], name: str) -> int:
    filled = [position for position, row in enumerate(rows) if _filled(row)]
    if not filled:
        raise InputError(Notice("%(file)s is empty.", file=name))
    typical = statistics.median_low(_filled(rows[position]) for position in filled)
    # A header may leave one column unnamed, as that of a row index.
    wide = [position for position in filled if _filled(rows[position]) >= max(typical - 1, min(typical, 2))]
    named = max(wide, key=lambda position: _known_names(rows[position], keys))
    if _known_names(rows[named], keys):
        return named
    return next(row for row in wide if _filled(rows[row]) + (not rows[row][0].strip()) >= typical)


def _read_workbook(path: Path, name: str, keys: set[str]) -> Table:
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            sheets = {
                title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names
            }
    except CalamineError as error:
        raise InputError(_not_a_table(name)) from error
    texts = {title: [[_cell_text(cell) for cell in row] for row in rows] for title, rows in sheets.items() if rows}
    if not texts:
        raise InputError(Notice("%(file)s is empty.", file=name))
    title = max(texts, key=lambda candidate: _fit(texts[candidate][:HEAD_ROWS], keys)[:2])
    rows = texts[title]
    start = _header_row(rows[:HEAD_ROWS], keys, name)
    frame = pd.DataFrame(rows[start + 1 :], columns=range(len(rows[start])), dtype=object)
    chosen = Notice("%(file)s has several sheets. Only “%(sheet)s” was read.", file=name, sheet=title)
    return replace(_table(name, rows[start], [frame], start), decimal_mark=".", warnings=[chosen] * (len(texts) > 1))


def _read_points(path: Path, name: str) -> Table:
    """A GeoPackage's fields, with the place of each point in the columns lon and lat."""
    from sbae_web.files.features import read_features  # The geographic libraries are slow to load.

    features = read_features(path.read_bytes(), name)
    if not features:
        raise InputError(Notice("%(file)s is empty.", file=name))
    header = [field for field in features[0][0] if header_key(field) not in ("lon", "lat")]
    rows = [
        ["" if cell is None else _cell_text(cell) for cell in (*map(fields.get, header), *shape.centroid.coords[0])]
        for fields, shape in features
    ]
    table = _table(name, [*header, "lon", "lat"], [pd.DataFrame(rows, dtype=object)], header_row=0)
    return replace(table, decimal_mark=".", decimal_mark_is_certain=True)


def _cell_text(cell: object) -> str:
    # Past 15 digits a workbook has rounded the number, which the exponent makes plain.
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell)) if abs(cell) < 1e15 else f"{cell:.14e}"
    return str(cell)


def _table(name: str, header: Sequence[str], chunks: Iterable[pd.DataFrame], header_row: int) -> Table:
    values: dict[Hashable, dict[str, int]] = defaultdict(dict)
    codes: dict[Hashable, list[Ints]] = defaultdict(list)
    for chunk in chunks:
        for position, cells in chunk.items():
            local, distinct = _distinct(cells.to_numpy())
            known = values[position]
            codes[position].append(compact(np.array([known.setdefault(text, len(known)) for text in distinct]))[local])
    count = sum(map(len, codes[0]))
    origin = Origin((name,), np.zeros(count, dtype=np.int16), np.arange(count, dtype=np.int32) + header_row + 2)
    titles = [*map(tidy, header), *[""] * len(codes)]
    columns = [
        Column(titles[position] or f"#{position + 1}", list(values[position]), np.concatenate(codes[position]), origin)
        for position in range(len(values))
    ]
    if not count:
        raise InputError(_no_rows(name))
    return Table(name, columns)


def _distinct(cells: NDArray[np.object_]) -> tuple[Ints, list[str]]:
    """By identity, which is far quicker than by text. The parser mostly reuses one object for equal cells."""
    codes, identities = pd.factorize(np.frombuffer(cells.tobytes(), dtype=np.intp))
    return codes, cells[first_positions(codes, len(identities))].tolist()


def _no_rows(name: str) -> Notice:
    return Notice("%(file)s has a header but no rows.", file=name)


def _is_title(name: str, cell: str) -> bool:
    return len(cell) >= len(name) and tidy(cell) == name


def _without_filler(table: Table) -> Table:
    """Drop blank rows, the header where pasting repeated it, and columns with neither name nor content."""
    blank, header = np.ones(len(table), dtype=bool), np.ones(len(table), dtype=bool)
    columns = []
    for position, column in enumerate(table.columns):
        empty = column.holds(lambda value: not value.strip())
        unnamed = column.name == f"#{position + 1}"
        if not (unnamed and empty.all()):
            columns.append(column)
            blank &= empty
            if header.any():
                header &= empty if unnamed else column.holds(partial(_is_title, column.name))
    filler = header | blank
    if filler.all():
        raise InputError(_no_rows(table.name))
    table = replace(table, columns=columns)
    if len(columns) == 1 and blank[: np.flatnonzero(~filler)[-1]].any():
        # With one column, a blank row may as well be a plot that has no label.
        skipped = Notice("Blank rows skipped in %(file)s: %(count)s.", file=table.name, count=int(blank.sum()))
        table.warnings.append(skipped)
    return table.keeping(~filler) if filler.any() else table
