"""The columns beside ids, places and labels. All are kept, and however damaged they are, they stop no import."""

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from estimation.arrays import Ints, first_positions
from sbae_web.files.columns import Column
from sbae_web.files.dialects import PLOT_PREFIX, POINT_PREFIX, dialect_of, is_record
from sbae_web.files.tables import A_POINT, PROJECTION_NAMES, SHAPE, Table
from sbae_web.files.text import header_key, unescape_formula

DURATION = re.compile(r"\s*([0-9]{1,6}(?:[.,][0-9]+)?)\s*(?:secs|s)?\s*")
EARLIEST = datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC)


def is_constant(column: Column, groups: Ints) -> bool:
    """Whether the rows of each group hold the same text."""
    leaders = first_positions(groups)[groups]
    differing = np.flatnonzero(column.codes != column.codes[leaders])
    pieces = np.array_split(differing, len(differing) // 100_000 + 1)
    return all(column.cells(rows) == column.cells(leaders[rows]) for rows in pieces)


def texts_at(column: Column, rows: Ints) -> list[str]:
    cells = column.cells(rows)
    return list(map(unescape_formula, cells)) if "'" in "".join(cells) else cells


@dataclass(frozen=True)
class SideColumns:
    """Each belongs to the plot, to its points, or to one interpretation of it."""

    of_plot: list[Column]
    of_point: list[Column]
    of_reading: list[Column]

    @classmethod
    def of(cls, table: Table, used: Collection[str], plots: Ints, answers: Collection[str] = ()) -> Self:
        """`answers` are what an interpreter said, even where all of a plot's rows agree."""
        sorted_out, prefixed = cls([], [], []), dialect_of(table).prefixed
        for column in table.columns:
            name = column.name.casefold()
            if column.name in used or is_about_place(column):
                continue
            may_be_plots = name.startswith(PLOT_PREFIX) if prefixed else not is_record(name)
            if column.name in answers:
                sorted_out.of_reading.append(column)
            elif name.startswith(POINT_PREFIX):
                sorted_out.of_point.append(column)
            else:
                (sorted_out.of_plot if may_be_plots and is_constant(column, plots) else sorted_out.of_reading).append(
                    column
                )
        return sorted_out


def is_about_place(column: Column) -> bool:
    """Places are kept in degrees, so the name of their old projection would mislead whoever reads an export."""
    if header_key(column.name) in map(header_key, PROJECTION_NAMES):
        return True
    return header_key(column.name) == header_key(SHAPE) and all(text.startswith(A_POINT) for text in column.values)


def recorded(extras: dict[str, Any], names: Sequence[str], now: datetime.datetime) -> dict[str, Any]:
    """The fields of an interpretation that these cells fill. `names` are from `record_names`."""
    seconds, time, comment = (cell if isinstance(cell := extras.get(name), str) else "" for name in names)
    fields: dict[str, Any] = {"created": now}
    if duration := DURATION.fullmatch(seconds):
        fields["active_seconds"] = float(duration[1].replace(",", "."))
    if comment.strip() not in ("", "NA"):
        fields["comment"] = comment
    try:
        moment = datetime.datetime.fromisoformat(time)
    except ValueError:
        return fields
    moment = moment if moment.tzinfo else moment.replace(tzinfo=datetime.UTC)
    return fields | ({"created": moment} if EARLIEST < moment < now else {})


def record_names(columns: Sequence[Column]) -> list[str]:
    """Of the duration, the time and the comment; blank where there is none."""
    names = {header_key(column.name): column.name for column in columns}
    usual = (("analysisduration", "seconds"), ("collectiontime", "saved"), ("flaggedreason", "comment"))
    return [names.get(theirs) or names.get(ours, "") for theirs, ours in usual]
