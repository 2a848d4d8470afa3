"""Reads plot ids, locations and attributes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints, first_positions
from estimation.notices import InputError, Notice, all_checked
from sbae_web.files.columns import Column
from sbae_web.files.numbers import read_numbers
from sbae_web.files.progress import Progress
from sbae_web.files.tables import PLOT_NAMES, PROJECTION_NAMES, SHAPE, Table
from sbae_web.files.text import name_key

SHORTENED_NUMBER = re.compile(r"\d[.,]\d+[eE]\+\d+")
MAX_ID_LENGTH = 200
PLOTS_AT_ONCE = 900
IN_DEGREES = {"", "4326", "epsg:4326", "wgs84", "wgs 84"}
# Countries use a projection some way past the area that it was made for.
REACH = 15
WKT_POINT = re.compile(r"POINT ?\((-?\d+\.?\d*) (-?\d+\.?\d*)\)")


def in_pieces(order: Ints, plots: Ints, progress: Progress) -> Iterator[Ints]:
    """The rows of a few whole plots at a time. `order` sorts the rows by `plots`."""
    ends = np.cumsum(np.bincount(plots))
    pieces = np.split(order, ends[PLOTS_AT_ONCE - 1 : -1 : PLOTS_AT_ONCE])
    for done, rows in enumerate(pieces, 1):
        yield rows
        progress(done / len(pieces))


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
        column.lengths() > MAX_ID_LENGTH,
        lambda _: Notice(
            "The text is longer than %(limit)s characters. Is this the right column?", limit=MAX_ID_LENGTH
        ),
    )
    return column


def refuse_shared_columns(names: Iterable[str]) -> None:
    chosen = [name for name in names if name]
    if twice := [name for name in chosen if chosen.count(name) > 1]:
        raise InputError(Notice("The column “%(column)s” is chosen for two things.", column=twice[0]))


def read_coordinates(table: Table, lon: Column, lat: Column, *, blanks: bool = False) -> tuple[Floats, Floats]:
    """Longitudes and latitudes in degrees, for every row. With `blanks`, a row may lack both, and has NaN.

    They are taken to be in WGS 84, unless a column names a projection.
    """
    if not blanks or (lon.filled() != lat.filled()).any():
        all_checked(lon.refuse_blanks, lat.refuse_blanks)
    projection = None if table.is_geodata else table.find(*PROJECTION_NAMES)
    if projection and {name_key(code) for code in projection.values} - IN_DEGREES:
        lons, lats = _unprojected(read_numbers(table, lon), read_numbers(table, lat), projection)
    else:
        lons, lats = all_checked(lambda: _degrees(table, lon, 180), lambda: _degrees(table, lat, 90))
    lon.refuse(
        (lons == 0) & (lats == 0),
        lambda _: Notice("0, 0 lies in the open sea, and mostly stands for a place that was lost. Correct the row."),
    )
    _refuse_swapped(table, lon, lons, lats)
    return lons, lats


def _degrees(table: Table, column: Column, limit: int) -> Floats:
    degrees = read_numbers(table, column, limit=limit)
    column.refuse(
        np.abs(degrees) > limit,
        lambda value: Notice(
            "%(value)s is not between -%(limit)s and %(limit)s. Check that longitude and latitude are not swapped. If "
            "they are not degrees, give their projection.",
            value=value,
            limit=limit,
        ),
    )
    return degrees


def _unprojected(xs: Floats, ys: Floats, projection: Column) -> tuple[Floats, Floats]:
    from pyproj import Transformer  # Slow to load.
    from pyproj.exceptions import ProjError

    lons, lats = xs.copy(), ys.copy()
    for at, text in enumerate(projection.values):
        rows = (projection.codes == at) & ~np.isnan(xs)
        # Only a code is taken, since a PROJ string could name files.
        code = "4326" if name_key(text) in IN_DEGREES else name_key(text).removeprefix("epsg:")
        try:
            plane = Transformer.from_crs(int(code), 4326, always_xy=True)
            lons[rows], lats[rows] = plane.transform(xs[rows].tolist(), ys[rows].tolist())
        except (ValueError, ProjError):
            projection.refuse_values(
                text.__eq__, lambda value: Notice("“%(value)s” is no EPSG code, such as EPSG:32618.", value=value)
            )
        west, south, east, north = (
            plane.source_crs.area_of_use.bounds
            if plane.source_crs and plane.source_crs.area_of_use
            else (-180, -90, 180, 90)
        )
        with np.errstate(invalid="ignore"):
            is_near = (lons - west + REACH) % 360 <= ((east - west) % 360 or 360) + 2 * REACH
            is_near &= (lats >= max(south - REACH, -90)) & (lats <= min(north + REACH, 90)) & (np.abs(lons) <= 180)
        projection.refuse(
            rows & ~is_near,
            lambda value: Notice(
                "The place lies far outside the area of %(value)s. Check the projection, and that x and y are not "
                "swapped.",
                value=value,
            ),
        )
    return lons, lats


def _refuse_swapped(table: Table, lon: Column, lons: Floats, lats: Floats) -> None:
    """Collect Earth Online gives each place a second time."""
    shapes = table.find(SHAPE)
    point = shapes and WKT_POINT.fullmatch(shapes[0])
    if (
        point
        and abs(lons[0] - lats[0]) > 1e-3
        and np.allclose([lats[0], lons[0]], [*map(float, point.groups())], atol=1e-4)
    ):
        raise InputError(lon.fault(0, swapped()))


def swapped() -> Notice:
    return Notice("Longitude and latitude seem to be swapped. Choose the columns the other way round.")


def centre_of(places: Sequence[Sequence[float]]) -> tuple[float, float]:
    """On whichever side of the antimeridian they lie."""
    lons, lats = zip(*places, strict=True)
    if max(lons) - min(lons) > 180:
        return (sum(lon % 360 for lon in lons) / len(lons) + 180) % 360 - 180, sum(lats) / len(lats)
    return sum(lons) / len(lons), sum(lats) / len(lats)


def centres(places: Floats, plots: Ints) -> Floats:
    """The same for many plots. `places` and the result have a row of longitudes and one of latitudes."""
    first = places[:, first_positions(plots)]
    steps = (places - first[:, plots] + 180) % 360 - 180
    lons, lats = first + np.array([np.bincount(plots, axis) for axis in steps]) / np.bincount(plots)
    return np.array([np.where(np.abs(lons) > 180, lons - 360 * np.sign(lons), lons), lats])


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
    rows = pd.Index(key.cells(), dtype=object).get_indexer(pd.Index(list(ids.values), dtype=object))[ids.codes]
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
