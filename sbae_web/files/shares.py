"""Reads labels that are given as each class's share of a plot, in columns such as `2018:forest`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats
from estimation.notices import InputError, Notice, listed
from sbae_web.files.columns import Column
from sbae_web.files.numbers import read_numbers
from sbae_web.files.tables import POINT_NAMES, Table
from sbae_web.files.text import header_key, name_key


def has_shares(table: Table, dates: Sequence[str]) -> bool:
    return all(table.find(date) is None and _columns_of(table, date) for date in dates)


def _columns_of(table: Table, date: str) -> dict[str, Column]:
    parts = ((column.name.rpartition(":"), column) for column in table.columns)
    return {
        name.strip(): column for (prefix, _, name), column in parts if prefix and name_key(prefix) == name_key(date)
    }


def _warn_of_odd_sums(table: Table, date: str) -> None:
    """Scaling would hide a forgotten class or a slip of the hand."""
    columns = _columns_of(table, date).values()
    sums = np.nansum([read_numbers(table, column, limit=100) for column in columns], axis=0)
    if len(odd := np.flatnonzero((sums > 0) & (abs(sums - 1) > 0.02) & (abs(sums - 100) > 2))):
        text = Notice(
            "Rows whose shares for %(date)s do not sum to 1 or 100, and were scaled: %(rows)s.",
            date=date,
            rows=listed(map(str, table.origin.row[odd])),
        )
        table.warnings.append(text)


def as_parts(table: Table, dates: Sequence[str], missing: Sequence[str]) -> tuple[Table, Floats]:
    """Cut each plot into parts that have one class at each date, and give each part's share.

    Which part has which classes is arbitrary, so only each date's totals mean anything. Shares are scaled to sum to 1
    over the usable classes. A plot with none at some date becomes one part with no labels.
    """
    names, edges = [], []
    for date in dates:
        columns = {
            name: column
            for name, column in _columns_of(table, date).items()
            if name_key(name) not in map(name_key, missing)
        }
        if not columns:
            raise InputError(
                Notice("Every class of %(date)s is declared missing: %(names)s.", date=date, names=listed(missing))
            )
        shares = np.column_stack([np.nan_to_num(read_numbers(table, column, limit=100)) for column in columns.values()])
        for column, values in zip(columns.values(), shares.T, strict=True):
            column.refuse(
                (values < 0) | (values > 100),
                lambda value: Notice("“%(value)s” is not a share between 0 and 100.", value=value),
            )
        _warn_of_odd_sums(table, date)
        running = shares.cumsum(axis=1)
        names.append([*columns, ""])
        edges.append(np.divide(running, running[:, -1:], out=np.zeros_like(running), where=running[:, -1:] > 0))
    cuts = np.sort(np.hstack([*edges, np.ones((len(table), 1))]), axis=1)
    widths = np.diff(cuts, axis=1, prepend=0)
    row, part = np.nonzero(widths)
    origin = table.origin.keeping(row)
    kept = [column for column in table.columns if header_key(column.name) not in map(header_key, POINT_NAMES)]
    labels = [
        Column(date, classes, (ends[row] < cuts[row, part, None]).sum(axis=1), origin)
        for date, classes, ends in zip(dates, names, edges, strict=True)
    ]
    # Numbered across the file, so that a plot listed twice is not taken for a repeat and cut short.
    parts = Column(POINT_NAMES[0], [str(number) for number in range(len(row))], np.arange(len(row)), origin)
    columns_out = [*(replace(column, codes=column.codes[row], origin=origin) for column in kept), *labels, parts]
    return replace(table, columns=columns_out), widths[row, part]
