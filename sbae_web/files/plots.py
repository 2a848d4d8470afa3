"""Reads plot ids, locations and attributes."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints, first_positions
from estimation.notices import Notice
from sbae_web.files.columns import Column
from sbae_web.files.numbers import read_numbers
from sbae_web.files.tables import PLOT_NAMES, Table

SHORTENED_NUMBER = re.compile(r"\d[.,]\d+[eE]\+\d+")
MAX_ID_LENGTH = 200


def read_ids(column: Column) -> Column:
    ids = column.as_ids().refuse_blanks()
    ids.refuse(
        ids.holds(SHORTENED_NUMBER.fullmatch),
        lambda value: Notice(
            "A spreadsheet has cut this id short to “%(value)s”, so different ids may now look the same. "
            "Use the original file, or format the column as text before saving.",
            value=value,
        ),
    )
    return refuse_long(ids)


def refuse_long(column: Column) -> Column:
    column.refuse(
        column.holds(lambda value: len(value) > MAX_ID_LENGTH),
        lambda _: Notice(
            "The text is longer than %(limit)s characters. Is this the right column?", limit=MAX_ID_LENGTH
        ),
    )
    return column


def read_coordinates(table: Table, lon: Column, lat: Column) -> tuple[Floats, Floats]:
    """Longitudes and latitudes in degrees, for every row."""
    coordinates = []
    for column, limit in ((lon, 180), (lat, 90)):
        degrees = read_numbers(table, column.refuse_blanks(), limit=limit)
        column.refuse(
            np.abs(degrees) > limit,
            lambda value, limit=limit: Notice(  # type: ignore[misc]
                "%(value)s is not between -%(limit)s and %(limit)s. "
                "Give degrees (WGS 84), and check that longitude and latitude are not swapped.",
                value=value,
                limit=limit,
            ),
        )
        coordinates.append(degrees)
    return coordinates[0], coordinates[1]


def one_per_plot(column: Column, plot: Column) -> Column:
    """Reduce a column to one row for each of `plot.values`. A plot's rows may be blank, but not disagree."""
    filled = np.flatnonzero(column.holds(bool))
    first = np.append(filled, -1)[first_positions(plot.codes[filled], len(plot.values))]
    first = np.where(first < 0, first_positions(plot.codes, len(plot.values)), first)
    differing = filled[column.codes[filled] != column.codes[first][plot.codes[filled]]]
    column.refuse_rows(
        differing[np.sort(np.unique(plot.codes[differing], return_index=True)[1])],
        lambda row: Notice(
            "Plot %(plot)s has “%(value)s” here but “%(other)s” in an earlier row. Give it one value.",
            plot=plot[row],
            value=column[row],
            other=column[first[plot.codes[row]]],
        ),
    )
    return column.keeping(first)


def plot_ids(plots: Table, name: str | None) -> Column:
    """The id column of a table that has one row a plot."""
    return read_ids(plots.column(*filter(None, [name]), *PLOT_NAMES)).refuse_repeats()


def join_plots(samples: Table, plots: Table, name: str | None) -> tuple[Table, Ints]:
    """Add the plot table's other columns to the samples. Also gives the plot row of each sample row."""
    ids = read_ids(samples.column(name) if name else samples.column(*PLOT_NAMES))
    key = plot_ids(plots, name)
    rows = pd.Index(key.cells(), dtype=object).get_indexer(pd.Index(ids.values, dtype=object))[ids.codes]
    ids.refuse(
        rows < 0,
        lambda value: Notice("Plot %(plot)s is not in %(file)s. Add it there.", plot=value, file=plots.name),
    )
    added = [
        replace(column, codes=column.codes[rows], origin=samples.origin)
        for column in plots.columns
        if column.name != key.name and samples.find(column.name) is None
    ]
    return replace(samples, columns=samples.columns + added), rows
