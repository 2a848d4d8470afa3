"""Reads delimited text as people save it."""

import codecs
import csv
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimation.notices import InputError, Notice
from sbae_web.files.assembling import Cells, assembled, cells_of
from sbae_web.files.headers import HEAD_ROWS, fit, header_row
from sbae_web.files.limits import refuse_shape
from sbae_web.files.previews import ROWS as SHOWN_ROWS
from sbae_web.files.progress import Progress
from sbae_web.files.tables import A_POINT, SHAPE, Table
from sbae_web.files.text import header_key
from sbae_web.files.texts import as_strings

DELIMITERS = (",", ";", "\t", "|")
BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
FALLBACK_ENCODING = "cp1252"
CHUNK = 1 << 20
# Few enough to stay in the processor's cache.
CELLS_AT_ONCE, FEWEST_ROWS = 1 << 18, 500
MANY_LINES, SAMPLE_ROWS = 100_000, 2000
MOST_BYTES, SPARE_BYTES = 100, 16


class _CellTooWide(Exception):
    """For the width that the first rows suggested."""


def read_text(
    path: Path,
    name: str,
    keys: set[str],
    stated_encoding: str | None,
    head: int | None,
    progress: Progress,
) -> Table:
    encoding, lines, notes = _encoding(path, name, stated_encoding)
    heads = {delimiter: _head(path, encoding, delimiter) for delimiter in DELIMITERS}
    delimiter = max(heads, key=lambda candidate: fit(heads[candidate], keys))
    start = header_row(heads[delimiter], keys, name)
    header = heads[delimiter][start]
    # One spare column catches a row that is too long, which pandas lets pass at the start of a chunk.
    width = max(len(row) for row in heads[delimiter][start:]) + 1
    refuse_shape(name, columns=width - 1)

    def parsed(widths: dict[int, int]) -> Table:
        with path.open(encoding=encoding, newline="") as file:
            list(islice(csv.reader(file, delimiter=delimiter, skipinitialspace=True), start + 1))
            # Not dtype="category", which turns "007" into 7.
            chunks = pd.read_csv(
                file,
                sep=delimiter,
                names=range(width),
                index_col=False,
                dtype={at: f"S{widths[at]}" if at in widths else object for at in range(width)},
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                nrows=head,
                chunksize=max(FEWEST_ROWS, CELLS_AT_ONCE // width),
            )
            return assembled(name, header, watched(chunks, file), start, lines)

    def watched(chunks: Iterable[pd.DataFrame], file: TextIO) -> Iterator[Cells]:
        for chunk in chunks:
            progress(os.lseek(file.fileno(), 0, os.SEEK_CUR) / path.stat().st_size)
            columns = cells_of(chunk)
            if any(map(_may_be_cut, columns)):
                raise _CellTooWide
            yield _without_repeated_places(columns, header, is_first=0 in chunk.index)

    is_long = head is None and lines > MANY_LINES
    try:
        try:
            table = parsed(_widths(_head(path, encoding, delimiter, SAMPLE_ROWS)[start + 1 :]) if is_long else {})
        except _CellTooWide:
            table = parsed({})
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(_parse_fault(name, error, rows_above=start + 1)) from error
    for column in table.columns[len(header) :]:
        column.refuse(column.filled(), lambda _: _too_many_cells())
    return replace(table, decimal_mark="." if delimiter == "," else None, warnings=notes)


def _widths(sample: list[list[str]]) -> dict[int, int]:
    """Bytes enough, it seems, for each column whose cells mostly differ.

    Reading these as bytes halves the time of a long file, since it spares Python a string for every cell.
    """
    distinct = enumerate(map(set, zip_longest(*sample, fillvalue="")))
    longest = {at: max(len(cell.encode()) for cell in cells) for at, cells in distinct if len(cells) > len(sample) / 2}
    return {at: length + SPARE_BYTES for at, length in longest.items() if length <= MOST_BYTES}


def _may_be_cut(cells: NDArray[Any]) -> bool:
    """pandas silently drops what does not fit a width."""
    return cells.dtype != object and bool(
        np.ascontiguousarray(cells).view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any()
    )


def _without_repeated_places(columns: Cells, header: list[str], *, is_first: bool) -> Cells:
    """Collect Earth Online writes each point's place a second time, which is a third of its file. A few are kept."""
    for at in (at for at, title in enumerate(header) if header_key(title) == header_key(SHAPE)):
        cells, kind = columns[at], "U" if columns[at].dtype == object else "S"
        is_kept = cells.astype(f"{kind}{len(A_POINT)}") != np.array(A_POINT, dtype=kind)
        is_kept[:SHOWN_ROWS] |= is_first
        columns[at] = np.array([A_POINT], dtype=object).repeat(len(cells))
        columns[at][is_kept] = as_strings(cells[is_kept])
    return columns


def _too_many_cells() -> Notice:
    return Notice("The row has more cells than the header. Put quotes around any cell that holds the separator.")


def _parse_fault(name: str, error: Exception, rows_above: int) -> Notice:
    if line := re.search(r"fields in line (\d+)", str(error)):
        row, problem = int(line[1]) + rows_above, _too_many_cells()
    elif line := re.search(r"inside string starting at row (\d+)", str(error)):
        row, problem = int(line[1]) + rows_above + 1, Notice("A quotation mark is never closed. Close or remove it.")
    else:
        return not_a_table(name)
    return Notice("%(file)s, row %(row)s: %(problem)s", file=name, row=row, problem=problem)


def not_a_table(name: str) -> Notice:
    return Notice("%(file)s is not a table that can be read. Save it as CSV or XLSX.", file=name)


def _encoding(path: Path, name: str, stated: str | None) -> tuple[str, int, list[Notice]]:
    """With the most lines that the file can have."""
    with path.open("rb") as file:
        start = file.read(4096)
    marked = next((encoding for mark, encoding in BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    # Text in a code page is almost never valid UTF-8, so a stated code page can serve a mix of files.
    for encoding in [marked] if marked else ["utf-8-sig", stated or FALLBACK_ENCODING]:
        if lines := _count_lines(path, name, encoding):
            guess = Notice(
                "%(file)s is not UTF-8, and was read as Windows Western European. "
                "If letters look wrong, save it as “CSV UTF-8”.",
                file=name,
            )
            return encoding, lines, [guess] if encoding == FALLBACK_ENCODING and not stated else []
    raise InputError(
        Notice("%(file)s holds characters that are not readable text. Save it as “CSV UTF-8” or XLSX.", file=name)
    )


def _count_lines(path: Path, name: str, encoding: str) -> int:
    """0 if the file is not text in this encoding."""
    lines = 1
    try:
        with path.open(encoding=encoding, newline="") as file:
            while text := file.read(CHUNK):
                if "\0" in text:
                    return 0
                lines += text.count("\n") + ("\r" in text and text.count("\r") - text.count("\r\n"))
                refuse_shape(name, rows=lines - 1)
    except UnicodeError:
        return 0
    return lines


def _head(path: Path, encoding: str, delimiter: str, rows: int = HEAD_ROWS) -> list[list[str]]:
    with path.open(encoding=encoding, newline="") as file:
        try:
            return list(islice(csv.reader(file, delimiter=delimiter, skipinitialspace=True), rows))
        except csv.Error:
            return []
