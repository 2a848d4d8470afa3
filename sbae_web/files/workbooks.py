"""Reads the table in a workbook."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
from python_calamine import CalamineWorkbook

from estimation.notices import InputError, Notice
from sbae_web.files.assembling import assembled, cell_text, cells_of
from sbae_web.files.headers import HEAD_ROWS, fit, header_row
from sbae_web.files.limits import refuse_shape
from sbae_web.files.tables import Table


def read_workbook(path: Path, name: str, keys: set[str]) -> Table:
    """The sheet with the expected columns, and any that go on under the same header once a sheet is full."""
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in book.sheet_names}
    texts = {title: [[cell_text(cell) for cell in row] for row in rows] for title, rows in sheets.items() if rows}
    if not texts:
        raise InputError(Notice("%(file)s is empty.", file=name))
    title = max(texts, key=lambda candidate: fit(texts[candidate][:HEAD_ROWS], keys)[:2])
    rows = texts.pop(title)
    start, page = header_row(rows[:HEAD_ROWS], keys, name), 2
    refuse_shape(name, columns=len(rows[start]))
    while texts.get(f"{title} (part {page})", [[]])[0] == rows[start]:
        rows, page = rows + texts.pop(f"{title} (part {page})")[1:], page + 1
    frame = pd.DataFrame(rows[start + 1 :], columns=range(len(rows[start])), dtype=object)
    chosen = Notice("%(file)s has several sheets. Only “%(sheet)s” was read.", file=name, sheet=title)
    return replace(
        assembled(name, rows[start], [cells_of(frame)], start, len(frame)),
        decimal_mark=".",
        warnings=[chosen] * bool(texts),
    )
