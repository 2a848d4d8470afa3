"""Reads labels that are given as each class's share of a plot, in columns such as `2018:forest`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.notices import InputError, Notice, listed
from sbae_web.files.columns import Column
from sbae_web.files.labels import LabelColumns
from sbae_web.files.numbers import read_numbers
from sbae_web.files.tables import PART, PART_NUMBER, PLOT_NAMES, Table
from sbae_web.files.text import name_key


def in_parts(table: Table, columns: LabelColumns) -> tuple[Table, LabelColumns]:
    """A table of shares as one row for each part of a plot, and how to read that. Any other table stays as it is."""
    if not all(share_columns(table, date) for date in columns.labels):
        return table, columns
    table.column(*filter(None, [columns.plot]), *PLOT_NAMES)
    return _as_parts(table, columns.labels, columns.missing), replace(columns, point=PART_NUMBER, missing=())


def share_columns(table: Table, date: str) -> dict[str, Column]:
    """By class. Both the question and the answer may hold a colon."""
    if table.find(date) or table.find(PART):
        return {}
    cuts = ((column, at) for column in table.columns for at, letter in enumerate(column.name) if letter == ":")
    return {
        column.name[at + 1 :].strip(): column for column, at in cuts if name_key(column.name[:at]) == name_key(date)
    }


def _warn_of_odd_sums(table: Table, date: str) -> None:
    """Scaling would hide a forgotten class or a slip of the hand."""
    columns = share_columns(table, date).values()
    sums = np.nansum([read_numbers(table, column, limit=100) for column in columns], axis=0)
    if len(odd := np.flatnonzero((sums > 0) & (abs(sums - 1) > 0.02) & (abs(sums - 100) > 2))):
        text = Notice(
            "Rows whose shares for %(date)s do not sum to 1 or 100, and were scaled: %(rows)s.",
            date=date,
            rows=listed(map(str, table.origin.row[odd])),
        )
        table.warnings.append(text)


def _as_parts(table: Table, dates: Sequence[str], missing: Sequence[str]) -> Table:
    """Cut each plot into parts that have one class at each date.

    Which part has which classes is arbitrary, so only each date's totals mean anything. Shares are scaled to sum to 1
    over the usable classes. A plot with none at some date becomes one part with no labels.
    """
    names, edges = [], []
    for date in dates:
        columns = {
            name: column
            for name, column in share_columns(table, date).items()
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
    row, part = np.nonzero(widths > 1e-12)
    origin = table.origin.keeping(row)
    labels = [
        Column(date, classes, (ends[row] < cuts[row, part, None]).sum(axis=1), origin)
        for date, classes, ends in zip(dates, names, edges, strict=True)
    ]
    # Numbered across the file, so that a plot listed twice is not taken for a repeat and cut short.
    parts = Column(PART_NUMBER, [str(number) for number in range(len(row))], np.arange(len(row)), origin)
    sizes = Column(PART, [f"{width:.17f}" for width in widths[row, part].tolist()], np.arange(len(row)), origin)
    kept = [replace(column, codes=column.codes[row], origin=origin) for column in table.columns]
    return replace(table, columns=[*kept, *labels, parts, sizes])
