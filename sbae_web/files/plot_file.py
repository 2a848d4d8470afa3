"""A file of plots, read and checked: one row a plot, or with a point column one row for each of its points."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from estimation.arrays import Ints, combine, first_positions, ranks
from estimation.notices import Notice, all_checked
from sbae_web.files.columns import Column
from sbae_web.files.limits import MAX_POINTS, refuse_plot_count
from sbae_web.files.plots import (
    centre_of,
    in_pieces,
    one_per_plot,
    read_coordinates,
    read_ids,
    refuse_long,
    refuse_shared_columns,
)
from sbae_web.files.progress import Progress, unwatched
from sbae_web.files.side_columns import is_about_place, is_constant, texts_at
from sbae_web.files.tables import OUTLINE, Table


class PlotRow(NamedTuple):
    """`row` is its first in the file. With `is_centre` false, its place is only the middle of its points."""

    position: int
    row: int
    key: str
    lon: float
    lat: float
    is_centre: bool
    outline: list[list[float]] | None
    points: list[list[Any]] | None
    attributes: dict[str, str]
    point_columns: dict[str, list[str]] | None


class PlotFile:
    def __init__(self, table: Table, *, plot: str, lon: str, lat: str, point: str = "", stratum: str = "") -> None:
        refuse_shared_columns([plot, lon, lat, point, stratum])
        self.ids: Column
        self.ids, places = all_checked(
            lambda: read_ids(table.column(plot)), lambda: read_coordinates(table, table.column(lon), table.column(lat))
        )
        refuse_plot_count(len(self.ids.values))
        self.places, self.outlines = np.column_stack(places), table.find(OUTLINE)
        self.point = refuse_long(table.column(point).as_point_ids()) if point else None
        self.is_point = self._which_are_points(table)
        self.stratum = one_per_plot(table.column(stratum).as_names(), self.ids) if stratum else None
        used = (plot, lon, lat, stratum, point if self.is_point.any() else "", self.outlines and self.outlines.name)
        others = [column for column in table.columns if column.name not in used and not is_about_place(column)]
        points = np.flatnonzero(self.is_point)
        self.of_point = [each for each in others if not is_constant(each.keeping(points), self.ids.codes[points])]
        self.of_plot = [each for each in others if not any(each is other for other in self.of_point)]
        self.warnings = list(table.warnings)

    def _which_are_points(self, table: Table) -> Any:
        """Even with no point column, a multipoint, or points that share a polygon's id, are sample points."""
        ids = self.ids
        has_outline = self.outlines.filled() if self.outlines else np.zeros(len(table), dtype=bool)
        may_repeat = self.point or table.has_multipoints or has_outline.any()
        if not may_repeat or len(ids.values) == len(table):
            ids.refuse_repeats()
            return np.zeros(len(table), dtype=bool)
        is_point = self.point.filled() if self.point else ~has_outline
        is_point &= self.point is not None or (np.bincount(ids.codes) > 1)[ids.codes] | table.has_multipoints
        ids.keeping(~is_point).refuse_repeats()
        if self.point:
            again = is_point & (ranks(combine(ids.codes, self.point.codes)) > 0)
            self.point.refuse(
                again, lambda value: Notice("“%(value)s” is listed twice. Keep one row for it.", value=value)
            )
        crowded = np.flatnonzero(np.bincount(ids.codes, is_point) > MAX_POINTS)
        ids.refuse_values(
            {ids.values[plot] for plot in crowded.tolist()}.__contains__,
            lambda value: Notice("Plot %(plot)s has more than %(limit)s points.", plot=value, limit=MAX_POINTS),
        )
        return is_point

    def pieces(self, progress: Progress = unwatched) -> Iterator[list[PlotRow]]:
        by_id = [self.point.natural_ranks()[self.point.codes]] if self.point else []
        order = np.lexsort([*by_id, self.is_point, self.ids.codes])
        for rows in in_pieces(order, self.ids.codes, progress):
            yield list(self._piece(rows))

    def _piece(self, rows: Ints) -> Iterator[PlotRow]:
        starts = np.sort(first_positions(combine(self.ids.codes[rows])))
        places, is_point, keys = self.places[rows].tolist(), self.is_point[rows].tolist(), self.ids.cells(rows[starts])
        ids = self.point.cells(rows) if self.point else None
        of_plot, of_point = (
            {each.name: texts_at(each, rows) for each in kind} for kind in (self.of_plot, self.of_point)
        )
        outlines = self._outlines(rows[starts])
        for at, (start, end) in enumerate(pairwise([*starts.tolist(), len(rows)])):
            first = start + (not is_point[start])
            points = [[ids[row] if ids else str(row - first + 1), *places[row]] for row in range(first, end)]
            lon, lat = centre_of(places[start:end]) if is_point[start] else places[start]
            yield PlotRow(
                int(self.ids.codes[rows[start]]),
                int(rows[start]),
                keys[at],
                lon,
                lat,
                is_centre=not is_point[start],
                outline=outlines[at],
                points=points or None,
                attributes={name: cells[start] or cells[end - 1] for name, cells in of_plot.items()}
                | {name: cells[start] for name, cells in of_point.items() if first > start and cells[start]},
                point_columns={name: cells[first:end] for name, cells in of_point.items() if points} or None,
            )

    def _outlines(self, rows: Ints) -> list[list[list[float]] | None]:
        """The outer ring of each polygon, or of its largest part."""
        if not self.outlines:
            return [None] * len(rows)
        texts = np.array(self.outlines.cells(rows), dtype=object)
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkt(texts, on_invalid="ignore")
            is_sound = (shapely.area(shapes) > 0) & (np.abs(shapely.bounds(shapes)) <= [360, 90, 360, 90]).all(axis=1)
        self.outlines.refuse_rows(
            rows[(texts != "") & ~is_sound], lambda _: Notice("This is no polygon in degrees. Correct or clear it.")
        )
        rings: Iterator[Any] = (
            shapely.get_rings(max(shapely.get_parts(shape), key=shapely.area)) if sound else ()
            for shape, sound in zip(shapes, is_sound, strict=True)
        )
        return [shapely.get_coordinates(ring[0])[:-1].tolist() if len(ring) else None for ring in rings]
