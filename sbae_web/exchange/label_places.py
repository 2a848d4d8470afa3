"""Finds the plot and the point that each imported label belongs to.

Labels of two people are compared point by point, so a point id must mean the same place in both. Imported ids count
as points of the project's grid only if the user says so; otherwise they become the plot's own points.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import first_positions
from estimation.notices import InputError, Notice
from sbae_web.exchange.plot_import import refuse_gold, store_plots, strata_named_in
from sbae_web.files.columns import Column
from sbae_web.files.labels import LabelRows
from sbae_web.files.plots import one_per_plot, read_coordinates, refuse_long
from sbae_web.files.tables import Table
from sbae_web.labelling.batches import plots_in_use
from sbae_web.projects.layout import MAX_POINTS
from sbae_web.projects.models import Plot, Project

# Roughly 5 km: wider than any plot, so only an id that means another plot is caught.
FAR_DEGREES = 0.05
Place = tuple[float | None, float | None]


@dataclass(frozen=True)
class PlaceColumns:
    lon: str = ""
    lat: str = ""
    stratum: str = ""
    add_plots: bool = False
    points_are_grid: bool = False


@dataclass(frozen=True)
class Placed:
    """`plots` follow `labels.plots`; `point_ids` has one for each row of the labels."""

    plots: list[Plot]
    point_ids: list[str]
    added: list[Plot]


def place_labels(project: Project, table: Table, rows: LabelRows, columns: PlaceColumns) -> Placed:
    table = table if rows.kept.all() else table.keeping(rows.kept)
    plots = _plots(project, rows.plot, columns.add_plots)
    if columns.stratum:
        _give_strata(project, plots, one_per_plot(table.column(columns.stratum).as_names(), rows.plot))
    places = _places(table, columns)
    id_column = refuse_long(rows.point) if rows.point else rows.plot
    point_ids = rows.point.cells() if rows.point else [str(place + 1) for place in rows.labels.point]

    grid = project.layout.point_ids
    begun = plots_in_use(project)
    order = np.argsort(rows.plot.codes, kind="stable")
    for plot, members in zip(plots, np.split(order, np.cumsum(np.bincount(rows.plot.codes))[:-1]), strict=True):
        _locate(plot, [places[row] for row in members], rows.plot, members[0])
        if len(grid) == 1 and not plot.own_points and not rows.labels.point[members].any():
            for row in members:
                point_ids[row] = grid[0]
        elif columns.points_are_grid and not plot.own_points:
            id_column.refuse_rows(
                [row for row in members if point_ids[row] not in grid],
                lambda row: Notice(
                    "“%(value)s” is not a point of the grid, which runs from 1 to %(last)s.",
                    value=point_ids[row],
                    last=len(grid),
                ),
            )
        else:
            points = {point_ids[row]: places[row] for row in members}
            if problem := _take_own_points(plot, points, begun=plot.pk in begun):
                raise InputError(id_column.fault(members[0], problem))
    return Placed(plots, point_ids, store_plots(project, plots))


def _plots(project: Project, ids: Column, add: bool) -> list[Plot]:
    known = {plot.key: plot for plot in project.plots.all()}
    if not add:
        ids.refuse_rows(
            [
                row
                for row in np.sort(first_positions(ids.codes))
                if not (ids[row] in known and known[ids[row]].in_sample)
            ],
            lambda row: Notice(
                "Plot %(plot)s is not in the project. Correct it, or let the import add it.", plot=ids[row]
            ),
        )
    plots = [known.get(key) or Plot(project=project, key=key, in_sample=False) for key in ids.values]
    refuse_gold(plots)
    for plot in plots:
        plot.came_with_labels |= not plot.in_sample
    return plots


def _give_strata(project: Project, plots: list[Plot], names: Column) -> None:
    """A file of labels may tell a plot's stratum, but not change it."""
    strata = strata_named_in(project, names)
    names.refuse_rows(
        [row for row, plot in enumerate(plots) if plot.stratum_id not in (None, strata[row].pk)],
        lambda row: Notice(
            "The project has plot %(plot)s in stratum “%(stratum)s”. "
            "Leave this column out, or change strata under Plots.",
            plot=plots[row].key,
            stratum=str(plots[row].stratum),
        ),
    )
    for plot, stratum in zip(plots, strata, strict=True):
        plot.stratum = stratum


def _places(table: Table, columns: PlaceColumns) -> list[Place]:
    if not (columns.lon and columns.lat):
        return [(None, None)] * len(table)
    lons, lats = read_coordinates(table, table.column(columns.lon), table.column(columns.lat))
    return list(zip(lons.tolist(), lats.tolist(), strict=True))


def _locate(plot: Plot, places: list[Place], ids: Column, row: int) -> None:
    """Give a plot with no location the centre of its points, and check that of any other."""
    if places[0][0] is None:
        return
    lons, lats = np.array(list(dict.fromkeys(places)), dtype=float).T
    lon, lat = _wrapped(lons[0] + _wrapped(lons - lons[0]).mean()), lats.mean()
    if plot.lon is None or plot.lat is None:
        plot.lon, plot.lat = float(lon), float(lat)
    elif max(abs(_wrapped(lon - plot.lon)) * np.cos(np.radians(lat)), abs(lat - plot.lat)) > FAR_DEGREES:
        problem = Notice(
            "The project has plot %(plot)s at another place. Is this file from the same sample?", plot=plot.key
        )
        raise InputError(ids.fault(row, problem))


def _wrapped(degrees: Any) -> Any:
    return degrees - 360 * np.round(degrees / 360)


def _take_own_points(plot: Plot, points: dict[str, Place], *, begun: bool) -> Notice | None:
    if begun and not plot.own_points:
        return Notice(
            "Plot %(plot)s is being labelled on the project's grid. "
            "Its points can only be matched if the file numbers them as the grid does, and you say so.",
            plot=plot.key,
        )
    if len(points) > 1 and len(set(points.values())) == 1:
        # These coordinates are the plot's, repeated on each row.
        points = dict.fromkeys(points, (None, None))
    merged = {name: (lon, lat) for name, lon, lat in plot.own_points or ()}
    merged |= {name: place for name, place in points.items() if merged.get(name, (None,))[0] is None}
    if len(merged) > MAX_POINTS:
        return Notice("Plot %(plot)s has more than %(limit)s points.", plot=plot.key, limit=MAX_POINTS)
    plot.own_points = [[name, *place] for name, place in merged.items()]
    return None
