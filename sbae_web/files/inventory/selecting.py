"""Draws field plots from a table of all units."""

import numpy as np

from estimation.arrays import Floats
from estimation.inventory import draw_poisson, draw_simple, draw_with_replacement, proportional_chances
from estimation.notices import InputError, Notice
from estimation.results import Row
from sbae_web.files.numbers import read_numbers
from sbae_web.files.tables import Table


def select_units(table: Table, design: str, count: int, by_size: str, seed: int) -> list[Row]:
    """The rows that were drawn, each with its `probability` as the same design of an inventory takes it."""
    sizes: Floats = np.ones(len(table))
    if table.find("probability"):
        raise InputError(Notice("%(file)s already has a column “probability”. Rename it.", file=table.name))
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
    return [
        {**{column.name: column[row] for column in table.columns}, "probability": chance}
        for row, chance in zip(drawn.tolist(), chances.tolist(), strict=True)
    ]
