"""Draws field plots from a table of all units."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.inventory import draw_poisson, draw_simple, draw_with_replacement, proportional_chances
from estimation.notices import InputError, Notice
from estimation.results import Row
from sbae_web.files.columns import Column
from sbae_web.files.numbers import parse_number, read_numbers
from sbae_web.files.strata import TOTAL_NAMES
from sbae_web.files.tables import PLOT_NAMES, Table
from sbae_web.files.text import name_key


def select_units(table: Table, design: str, count: int, by_size: str, seed: int) -> list[Row]:
    """The rows that were drawn, each with the `design`, and its `probability` as an inventory of that takes it."""
    table = _without_total(table)
    sizes: Floats = np.ones(len(table))
    if taken := table.find("probability", "design"):
        raise InputError(
            Notice("%(file)s already has a column “%(column)s”. Rename it.", file=table.name, column=taken.name)
        )
    if by_size:
        if design == "srs":
            raise InputError(Notice("A simple random sample has equal chances. Leave the size out."))
        column = table.column(by_size).refuse_blanks()
        sizes = read_numbers(table, column)
        column.refuse(sizes <= 0, lambda _: Notice("Every unit needs a size above zero, or it could never be drawn."))
    if design == "with-replacement":
        drawn, chances = draw_with_replacement(sizes, count, seed)
    else:
        chances = proportional_chances(sizes, count)
        drawn = draw_simple(len(table), count, seed) if design == "srs" else draw_poisson(chances, seed)
        chances = chances[drawn]
    if not len(drawn):
        raise InputError(Notice("By chance no unit was drawn. Ask for more."))
    cells = {column.name: _cells(table, column, drawn) for column in table.columns}
    return [
        {**{name: each[at] for name, each in cells.items()}, "design": design, "probability": chance}
        for at, chance in enumerate(chances.tolist())
    ]


def _without_total(table: Table) -> Table:
    last = len(table) - 1
    for column in table.columns if last > 0 else ():
        if name_key(column[last]) in TOTAL_NAMES and column.cells().count(column[last]) == 1:
            table.warnings.append(Notice("The last row of %(file)s is a total, and was skipped.", file=table.name))
            return table.keeping(np.arange(len(table)) < last)
    return table


def _cells(table: Table, column: Column, rows: Ints) -> Sequence[str | float]:
    """Decimal commas become points, since the probabilities beside them are written so."""
    cells = column.cells(rows)
    filled = [cell for cell in cells if cell.strip()]
    fits = {mark: not any(np.isnan(parse_number(cell, mark)) for cell in filled) for mark in ".,"}
    is_marked = any("," in cell or ("." in cell and table.decimal_mark_is_certain) for cell in filled)
    if (
        is_marked
        and fits[","]
        and (table.decimal_mark == "," or not fits["."])
        and column is not table.find(*PLOT_NAMES)
    ):
        return [parse_number(cell, ",") if cell.strip() else cell for cell in cells]
    return cells
