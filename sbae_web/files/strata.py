"""Reads a table of stratum sizes."""

import math
import re

from estimation.notices import InputError, Notice, listed
from sbae_web.files.columns import Column
from sbae_web.files.numbers import is_numeric, read_numbers
from sbae_web.files.tables import STRATUM_NAMES, Table
from sbae_web.files.text import name_key
from sbae_web.files.units import hectares_in, unit_named

SIZE_WORDS = ("area", "count", "units", "pixels", "weight", "areas")
TOTAL_NAMES = {"total", "totals", "sum", "grand total", "total general", "total général", "total geral"}


def key_column(table: Table, stratum: str | None = None) -> Column:
    """Without a usual name it is the first column, unless that is the same in every row, or plainly the sizes."""
    if column := table.find(*filter(None, [stratum]), *STRATUM_NAMES):
        return column
    first, *others = table.columns
    is_constant = len(first.values) == 1 < len(table)
    is_sizes = name_key(first.name) in ("areas", "count", "pixels") and is_numeric(first)
    if (is_constant and len(others) > 1) or (is_sizes and others and not any(map(size_words, others))):
        return others[0]
    return first


def size_words(column: Column) -> set[str]:
    return set(re.split(r"[\W_]+", name_key(column.name))) & set(SIZE_WORDS)


def holds_areas(column: Column) -> bool:
    return not size_words(column) - {"area", "areas"}


def other_unit(header: str, unit: str) -> list[Notice]:
    """A warning if a column of areas is read in another unit than it names."""
    if not (named := unit_named(header)) or hectares_in(named) == hectares_in(unit):
        return []
    text = Notice(
        "The column “%(column)s” names %(named)s, but is read as %(unit)s. If that is wrong, change the unit.",
        column=header,
        named=named,
        unit=unit,
    )
    return [text]


def size_column(table: Table, key: Column) -> Column | None:
    """The first column with a size word in its name, or else the only one of numbers."""
    others = [column for column in table.columns if column is not key]
    for word in SIZE_WORDS:
        for column in others:
            if word in size_words(column):
                return column
    numeric = [column for column in others if is_numeric(column)]
    return numeric[0] if len(numeric) == 1 else None


def read_sizes(table: Table, *, stratum: str | None = None, size: str | None = None) -> dict[str, float]:
    key = key_column(table, stratum)
    column = table.column(size) if size else size_column(table, key)
    if column is None:
        raise InputError(
            Notice(
                "It is not clear which column of %(file)s holds the stratum sizes. "
                "Name that column “area”. Its columns are: %(columns)s.",
                file=table.name,
                columns=listed(table.names),
            )
        )
    if not size and sum(bool(size_words(other)) for other in table.columns if other is not key) > 1:
        chosen = Notice(
            "Several columns of %(file)s could be sizes. “%(column)s” was used.", file=table.name, column=column.name
        )
        table.warnings.append(chosen)
    names = key.as_names().refuse_blanks().refuse_repeats().cells()
    numbers = read_numbers(table, column.refuse_blanks())
    column.refuse(numbers < 0, lambda value: Notice("A size cannot be negative, as “%(value)s” is.", value=value))
    if name_key(names[-1]) in TOTAL_NAMES and math.isclose(numbers[-1], numbers[:-1].sum(), rel_tol=1e-3):
        table.warnings.append(Notice("The last row of %(file)s is a total, and was skipped.", file=table.name))
        names, numbers = names[:-1], numbers[:-1]
    if not numbers.any():
        raise InputError(Notice("Every size in %(file)s is zero.", file=table.name))
    return dict(zip(names, numbers.tolist(), strict=True))
