"""Makes a table from cells, whatever kind of file they came from."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimation.arrays import Ints, first_positions
from estimation.notices import InputError, Notice
from sbae_web.files.columns import Column, Origin, compact
from sbae_web.files.tables import Table, numbered_name
from sbae_web.files.text import tidy, unescape_formula
from sbae_web.files.texts import TEXT, Texts, as_strings

# Past this many, a column whose cells mostly differ is no longer searched for equal ones.
MANY_VALUES = 50_000
# Some rows of a table, as an array for each column.
Cells = list[NDArray[Any]]


class _Gatherer:
    """One column, chunk by chunk."""

    def __init__(self, most_rows: int) -> None:
        self.most_rows, self.count = most_rows, 0
        self.known: dict[str, int] = {}
        self.codes: list[Ints] = []
        self.packed: NDArray[Any] | None = None

    def add(self, cells: NDArray[Any]) -> None:
        if self.packed is not None:
            self.codes.append(np.arange(self.count, self.count + len(cells), dtype=np.int32))
            self.packed[self.count : self.count + len(cells)] = cells
            self.count += len(cells)
            return
        cells = as_strings(cells)
        # By identity, which is far quicker than by text. The parser mostly reuses one object for equal cells.
        local, identities = pd.factorize(np.frombuffer(cells.tobytes(), dtype=np.intp))
        distinct, known = cells[first_positions(local, len(identities))].tolist(), self.known
        self.codes.append(compact(np.array([known.setdefault(text, len(known)) for text in distinct], int))[local])
        if len(known) > max(MANY_VALUES, sum(map(len, self.codes)) / 2):
            # Made at full length at once, since joining pieces would take twice the memory.
            self.packed, self.count, self.known = np.zeros(self.most_rows, dtype=TEXT), len(known), {}
            self.packed[: self.count] = list(known)

    def column(self, name: str, origin: Origin) -> Column:
        values = list(self.known) if self.packed is None else Texts(self.packed[: self.count])
        codes, self.codes = np.concatenate(self.codes), []
        return Column(name, values, codes, origin)


def cells_of(frame: pd.DataFrame) -> Cells:
    return [column.to_numpy() for _, column in frame.items()]


def assembled(name: str, header: Sequence[str], chunks: Iterable[Cells], header_row: int, most_rows: int) -> Table:
    gatherers: list[_Gatherer] = []
    count = 0
    for chunk in filter(None, chunks):
        gatherers, count = gatherers or [_Gatherer(most_rows) for _ in chunk], count + len(chunk[0])
        for gatherer, cells in zip(gatherers, chunk, strict=True):
            gatherer.add(cells)
    if not count:
        raise InputError(_no_rows(name))
    origin = Origin((name,), np.zeros(count, dtype=np.int16), np.arange(count, dtype=np.int32) + header_row + 2)
    titles = [*(tidy(unescape_formula(title)) for title in header), *[""] * len(gatherers)]
    return Table(name, [each.column(titles[at] or f"#{at + 1}", origin) for at, each in enumerate(gatherers)])


def cell_text(cell: object) -> str:
    # Past 15 digits a workbook has rounded the number, which the exponent makes plain.
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell)) if abs(cell) < 1e15 else f"{cell:.14e}"
    return "" if cell is None or cell != cell else str(cell).replace("\0", "")


def _no_rows(name: str) -> Notice:
    return Notice("%(file)s has a header but no rows.", file=name)


def _is_title(name: str, cell: str) -> bool:
    return len(cell) >= len(name) and tidy(unescape_formula(cell)) == name


def without_filler(table: Table) -> Table:
    """Drop blank rows, the header where pasting repeated it, and columns with neither name nor content."""
    blank, header = np.ones(len(table), dtype=bool), np.ones(len(table), dtype=bool)
    columns = []
    for position, column in enumerate(table.columns):
        unnamed = column.name == f"#{position + 1}"
        empty = ~column.filled() if unnamed or blank.any() else blank
        if not (unnamed and empty.all()):
            columns.append(column)
            blank &= empty
            if header.any():
                header &= empty if unnamed else column.holds(partial(_is_title, column.name))
    filler = header | blank
    if filler.all():
        raise InputError(_no_rows(table.name))
    table = replace(table, columns=_named_apart(columns))
    if len(columns) == 1 and blank[: np.flatnonzero(~filler)[-1]].any():
        # With one column, a blank row may as well be a plot that has no label.
        skipped = Notice("Blank rows skipped in %(file)s: %(count)s.", file=table.name, count=int(blank.sum()))
        table.warnings.append(skipped)
    return table.keeping(~filler) if filler.any() else table


def _named_apart(columns: list[Column]) -> list[Column]:
    counts, seen = Counter(column.name for column in columns), Counter[str]()
    named = []
    for column in columns:
        seen[column.name] += 1
        is_repeated = counts[column.name] > 1
        named.append(replace(column, name=numbered_name(column.name, seen[column.name])) if is_repeated else column)
    return named
