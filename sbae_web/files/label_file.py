"""A file of labels, read and checked, and handed out a few plots at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints
from estimation.notices import Notice, all_checked
from sbae_web.files import tables
from sbae_web.files.columns import Column
from sbae_web.files.label_sources import columns_behind
from sbae_web.files.labels import LabelColumns, LabelRows, read_labels
from sbae_web.files.limits import MAX_POINTS, refuse_plot_count
from sbae_web.files.plots import in_pieces, one_per_plot, read_coordinates, refuse_long, refuse_shared_columns
from sbae_web.files.progress import Progress, unwatched
from sbae_web.files.shares import in_parts, share_columns
from sbae_web.files.side_columns import SideColumns, is_constant, texts_at
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key


@dataclass(frozen=True)
class PlaceColumns:
    lon: str = ""
    lat: str = ""
    stratum: str = ""


class FileReading(NamedTuple):
    """`position` is its place among the interpretations. `places` has a [lon, lat] for each point, or is empty."""

    position: int
    rows: Ints
    point_ids: list[str]
    places: list[list[float]]
    extras: dict[str, Any]
    point_columns: dict[str, list[str]]


class FilePlot(NamedTuple):
    position: int
    key: str
    attributes: dict[str, str]
    readings: list[FileReading]


class LabelFile:
    """Labels that name nobody are those of `unsigned`. `as_given` are the sources whose cells are the labels."""

    def __init__(self, table: Table, columns: LabelColumns, places: PlaceColumns, unsigned: str = "") -> None:
        roles = [columns.plot, columns.point, columns.interpreter, places.lon, places.lat]
        refuse_shared_columns([*columns.labels, *filter(None, roles)])
        used = {*roles, columns.role, columns.flagged, places.stratum, tables.PART}
        self.row_count, self.columns = len(table), columns
        self.recoded = {value: text for value, text in columns.recode.items() if name_key(value) != name_key(text)}
        self.as_given = {source for source in columns.labels if table.find(source) and not self.recoded}
        # Columns that labels are only worked out from are kept as well.
        behind = {
            source: columns_behind(table, source) for source in columns.labels if not share_columns(table, source)
        }
        used |= {name for source in self.as_given for name in behind[source]}
        table, columns = in_parts(table, columns)
        self.rows: LabelRows
        self.places: Floats | None
        self.rows, self.places, _ = all_checked(
            lambda: read_labels([table], columns, unsigned=unsigned),
            lambda: _places(table, places),
            lambda: columns.interpreter and refuse_long(table.column(columns.interpreter)),
        )
        self.labels, kept = self.rows.labels, self.rows.kept
        if not kept.all():
            table, self.places = table.keeping(kept), None if self.places is None else self.places[kept]
        refuse_plot_count(len(self.labels.plots))
        self.point = self.rows.point and refuse_long(self.rows.point)
        self._refuse_crowded()
        self.stratum = one_per_plot(table.column(places.stratum).as_names(), self.rows.plot) if places.stratum else None
        used |= {tables.PART_NUMBER, *(source for source in columns.labels if source not in behind)}
        answers = {name for names in behind.values() for name in names}
        self.side = SideColumns.of(table, set(filter(None, used)), self.rows.plot.codes, answers)
        self.warnings = [*table.warnings, *self.rows.warnings]

    @cached_property
    def is_shares(self) -> bool:
        """Plots that are wholly of one class at each date are no different from plots of one point."""
        return self.labels.weight is not None and self.most_points > 1

    @cached_property
    def most_points(self) -> int:
        return int(np.bincount(self.labels.interpretation).max())

    def _refuse_crowded(self) -> None:
        crowded = np.flatnonzero(np.bincount(self.labels.interpretation) > MAX_POINTS)
        self.rows.plot.refuse_values(
            {self.labels.plots[plot] for plot in self.labels.interpretations.plot[crowded]}.__contains__,
            lambda value: Notice("Plot %(plot)s has more than %(limit)s points.", plot=value, limit=MAX_POINTS),
        )

    def pieces(self, progress: Progress = unwatched) -> Iterator[list[FilePlot]]:
        """Plots and their readings in the order of the file, and points in the order of their ids."""
        labels = self.labels
        by_id = self.point.natural_ranks()[self.point.codes] if self.point else labels.point
        order = np.lexsort([by_id, labels.interpretation, self.rows.plot.codes]).astype(np.int32)
        steady = {column.name for column in self.side.of_reading if is_constant(column, labels.interpretation)}
        del by_id
        for rows in in_pieces(order, self.rows.plot.codes, progress):
            yield self._piece(rows, steady)

    def _piece(self, rows: Ints, steady: set[str]) -> list[FilePlot]:
        labels, side = self.labels, self.side
        starts = np.flatnonzero(np.diff(labels.interpretation[rows], prepend=-1))
        firsts, entries = rows[starts], labels.interpretation[rows[starts]]
        ids = self.point.cells(rows) if self.point else (labels.point[rows] + 1).astype(str).tolist()
        places = [] if self.places is None else self.places[rows].tolist()
        of_plot, of_reading = (
            _texts(columns, firsts) for columns in (side.of_plot, [c for c in side.of_reading if c.name in steady])
        )
        varying = _texts([column for column in side.of_reading if column.name not in steady], rows)
        of_point = _texts(side.of_point, rows)
        plots: list[FilePlot] = []
        spans = pairwise([*starts.tolist(), len(rows)])
        for at, (entry, plot, (start, end)) in enumerate(
            zip(entries.tolist(), labels.interpretations.plot[entries].tolist(), spans, strict=True)
        ):
            if not plots or plots[-1].position != plot:
                plots.append(FilePlot(plot, labels.plots[plot], {name: cells[at] for name, cells in of_plot}, []))
            extras: dict[str, Any] = {name: cells[at] for name, cells in of_reading if cells[at]}
            extras |= {
                name: cells[start:end] if len(set(cells[start:end])) > 1 else cells[start] for name, cells in varying
            }
            point_columns = {name: cells[start:end] for name, cells in of_point}
            plots[-1].readings.append(
                FileReading(entry, rows[start:end], ids[start:end], places[start:end], extras, point_columns)
            )
        return plots


def _texts(columns: list[Column], rows: Ints) -> list[tuple[str, list[str]]]:
    return [(column.name, texts_at(column, rows)) for column in columns]


def _places(table: Table, columns: PlaceColumns) -> Floats | None:
    if not (columns.lon and columns.lat):
        return None
    return np.column_stack(read_coordinates(table, table.column(columns.lon), table.column(columns.lat), blanks=True))
