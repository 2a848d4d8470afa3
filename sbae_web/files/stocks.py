"""Reads a table of carbon stocks by class."""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.notices import InputError, Notice
from sbae_web.files.inventory.cautions import mixed_units
from sbae_web.files.numbers import read_numbers
from sbae_web.files.tables import Table
from sbae_web.files.text import header_key

# Whether each is a unit of carbon, and not of dry biomass.
STOCK_UNITS = {"t/ha": False, "mg/ha": False, "tc/ha": True, "mgc/ha": True}


def read_stocks(table: Table, spelled: Callable[[str], str]) -> dict[str, Any]:
    """The arguments of `Stocks` that a table holds. All its cells must be filled, so that no 0 is taken for granted."""

    def numbers(*names: str) -> Floats:
        return read_numbers(table, table.column(*names).refuse_blanks())

    classes = table.column("class").as_names().refuse_blanks().refuse_repeats().cells()
    column = table.column("unit").refuse_blanks()
    column.refuse_values(
        lambda unit: header_key(unit) not in STOCK_UNITS,
        lambda value: Notice("“%(value)s” is not known. Write t/ha for dry biomass, or tC/ha for carbon.", value=value),
    )
    kinds = {STOCK_UNITS[header_key(unit)] for unit in column.values}
    if not kinds:
        raise InputError(Notice("%(file)s has no rows.", file=table.name))
    if len(kinds) > 1:
        raise mixed_units(table.name, list(column.values))
    errors = numbers("se")
    return {
        "classes": list(map(spelled, classes)),
        "means": numbers("stock").tolist(),
        "covariance": np.diag(errors * np.abs(errors)).tolist(),
        "root_shoot": numbers("root_shoot").tolist(),
        "root_shoot_se": numbers("root_shoot_se").tolist() if table.find("root_shoot_se") else [0] * len(classes),
        "are_carbon": kinds.pop(),
    }
