"""Finds the plot and the point that each imported label belongs to.

Labels of two people are compared point by point, so a point id must mean the same place in both. Imported ids count
as points of the project's grid only if the user says so; otherwise they become the plot's own points. A point that lies
where the plot already has one is that point, whatever its id.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from estimation.arrays import first_positions
from estimation.notices import InputError, Notice
from sbae_web.common import bulk
from sbae_web.exchange.plot_import import SAME_PLACE_DEGREES, known_plots, refuse_reserved, strata_named_in
from sbae_web.files.label_file import FilePlot, FileReading, LabelFile
from sbae_web.files.limits import MAX_POINTS
from sbae_web.files.plots import centre_of, swapped
from sbae_web.labelling.batches import plots_in_use
from sbae_web.labelling.packing import cells_at
from sbae_web.projects.models import Plot, Project

# Roughly 5 km: wider than any plot, so only an id that means another plot is caught.
FAR_DEGREES = 0.05
Place = Sequence[float | None]
NOWHERE = (None, None)


@dataclass
class Placing:
    """`added` counts the plots that were not in the sample. `gave_points` are those that got points of their own,
    and `widened` counts those that had some and got more."""

    project: Project
    file: LabelFile
    add_plots: bool
    points_are_grid: bool
    added: int = 0
    widened: int = 0
    gave_points: list[Plot] = field(default_factory=list)

    def __post_init__(self) -> None:
        project, ids = self.project, self.file.rows.plot
        self.grid, self.begun = project.layout.point_ids, plots_in_use(project)
        self.strata = self.file.stratum and strata_named_in(project, self.file.stratum)
        self.first_rows, self.had_plots = first_positions(ids.codes), project.plots.exists()
        if not self.add_plots:
            present = set(project.plots.filter(in_sample=True).values_list("key", flat=True))
            ids.refuse_values(
                lambda key: key not in present,
                lambda key: Notice(
                    "Plot %(plot)s is not in the project. Correct it, or let the import add it.", plot=key
                ),
            )

    def plots_for(self, piece: Sequence[FilePlot]) -> list[Plot]:
        """Changed, but not saved. The readings' point ids and extras are brought in line with them."""
        known = known_plots(self.project, [entry.key for entry in piece]) if self.had_plots else {}
        refuse_reserved(list(known.values()))
        plots, faults = [], list[Notice]()
        for entry in piece:
            plots.append(
                plot := known.get(entry.key)
                or bulk.new(Plot, project_id=self.project.pk, key=entry.key, in_sample=False)
            )
            self.added += not plot.in_sample
            plot.came_with_labels |= not plot.in_sample
            try:
                self._fit(plot, entry)
            except InputError as error:
                faults += error.notices
        if faults:
            raise InputError(*faults[:20])
        return plots

    def _fit(self, plot: Plot, entry: FilePlot) -> None:
        self._give_stratum(plot, entry)
        for name, cell in entry.attributes.items():
            # What differs from an earlier file is this interpreter's word, not a fact of the plot.
            if plot.attributes.setdefault(name, cell) != cell:
                for reading in entry.readings:
                    reading.extras[name] = cell
        if not self.file.is_shares and (plot.own_points or not self.points_are_grid):
            self._match_places(plot, entry)
        points: dict[str, Place] = {}
        for reading in entry.readings:
            places: Sequence[Place] = reading.places
            points |= dict(zip(reading.point_ids, places or [NOWHERE] * len(reading.rows), strict=True))
        located = [place for place in points.values() if place is not NOWHERE and place[0] == place[0]]
        if len(located) < len(points) or (len(points) > 1 and located.count(located[0]) == len(located)):
            # These coordinates are the plot's, repeated on each row; or some are blank.
            points = dict.fromkeys(points, NOWHERE)
        if located:
            self._locate(plot, entry, *centre_of(located))  # type: ignore[arg-type]
        if self.file.is_shares:
            for reading in entry.readings:
                reading.point_ids[:] = [f"part {reading.position}.{number}" for number in range(len(reading.rows))]
        elif len(plot.own_points or self.grid) == 1 and all(len(reading.rows) == 1 for reading in entry.readings):
            for reading in entry.readings:
                self._move_to_only_point(plot, reading)
        elif self.points_are_grid and not plot.own_points:
            self._check_grid(entry)
        else:
            return self._take_own_points(plot, entry, points)
        for reading in entry.readings:
            reading.extras.update(reading.point_columns)

    def _match_places(self, plot: Plot, entry: FilePlot) -> None:
        """Two projects of another tool number the same points differently."""
        known = {name: place for name, *place in plot.own_points or () if place[0] is not None}
        if len(entry.readings) + bool(known) < 2 or not all(map(_has_point_places, entry.readings)):
            return
        for reading in entry.readings:
            ids = _ids_by_place(reading, known)
            if len(set(ids)) < len(ids):
                text = Notice(
                    "The points of plot %(plot)s match its earlier points partly by id and partly by place. "
                    "Give each point once, with the id or the place that it had.",
                    plot=plot.key,
                )
                self._refuse(entry, text)
            if ids != reading.point_ids:
                if self.file.point:
                    reading.extras[self.file.point.name] = reading.point_ids[:] if ids[1:] else reading.point_ids[0]
                reading.point_ids[:] = ids
            known = dict(zip(ids, reading.places, strict=True)) | known

    def _refuse(self, entry: FilePlot, problem: Notice) -> None:
        raise InputError(self.file.rows.plot.fault(self.first_rows[entry.position], problem))

    def _give_stratum(self, plot: Plot, entry: FilePlot) -> None:
        """A file of labels may tell a plot's stratum, but not change it."""
        if not (self.strata and self.file.stratum):
            return
        if plot.stratum_id not in (None, self.strata[entry.position]):
            text = Notice(
                "The project has plot %(plot)s in stratum “%(stratum)s”. "
                "Leave this column out, or change strata under Plots.",
                plot=plot.key,
                stratum=str(plot.stratum),
            )
            raise InputError(self.file.stratum.fault(entry.position, text))
        plot.stratum_id = self.strata[entry.position]

    def _locate(self, plot: Plot, entry: FilePlot, lon: float, lat: float) -> None:
        """Give a plot with no location the centre of its points, and check that of any other."""
        if plot.lon is None or plot.lat is None:
            plot.lon, plot.lat = lon, lat
        elif _degrees_apart(lon, lat, plot.lon, plot.lat) > FAR_DEGREES:
            problem = Notice(
                "The project has plot %(plot)s at another place. Is this file from the same sample?", plot=plot.key
            )
            self._refuse(entry, swapped() if _degrees_apart(lat, lon, plot.lon, plot.lat) < FAR_DEGREES else problem)

    def _move_to_only_point(self, plot: Plot, reading: FileReading) -> None:
        only = plot.own_points[0][0] if plot.own_points else self.grid[0]
        point = self.file.point
        if point and self.file.labels.weight is None and (len(point.values) > 1 or reading.point_ids != [only]):
            reading.extras.setdefault(point.name, reading.point_ids[0])
        reading.point_ids[:] = [only]

    def _check_grid(self, entry: FilePlot) -> None:
        for reading in entry.readings:
            for row, point in zip(reading.rows, reading.point_ids, strict=True):
                if point not in self.grid:
                    text = Notice(
                        "“%(value)s” is not a point of the grid, which runs from 1 to %(last)s.",
                        value=point,
                        last=len(self.grid),
                    )
                    raise InputError((self.file.point or self.file.rows.plot).fault(row, text))

    def _take_own_points(self, plot: Plot, entry: FilePlot, points: dict[str, Place]) -> None:
        if not plot.own_points and plot.pk in self.begun:
            text = Notice(
                "Plot %(plot)s is being labelled on the project's grid. "
                "Its points can only be matched if the file numbers them as the grid does, and you say so.",
                plot=plot.key,
            )
            self._refuse(entry, text)
        if plot.own_points:
            known = {name: place for name, *place in plot.own_points}
            points = known | {name: place for name, place in points.items() if known.get(name, NOWHERE)[0] is None}
            self.widened += len(points) > len(known)
        else:
            self.gave_points.append(plot)
        if len(points) > MAX_POINTS:
            self._refuse(
                entry, Notice("Plot %(plot)s has more than %(limit)s points.", plot=plot.key, limit=MAX_POINTS)
            )
        plot.own_points = [[name, lon, lat] for name, (lon, lat) in points.items()]
        for reading in entry.readings:
            for name, cells in reading.point_columns.items():
                plot.point_columns = (plot.point_columns or {}) | {
                    name: cells_at(reading.point_ids, cells, list(points))
                }


def _has_point_places(reading: FileReading) -> bool:
    """Not if some are blank, or all are the plot's, repeated on each row."""
    places = reading.places
    return all(lon == lon for lon, _ in places) and bool(places) and not 1 < len(places) == places.count(places[0])


def _ids_by_place(reading: FileReading, known: dict[str, list[float]]) -> list[str]:
    """For each point the id of the known one at its place, or else its own."""
    ids = reading.point_ids
    # A lone row may carry the plot's centre, so a known id is the better guide.
    if not known or [*map(known.get, ids)] == reading.places or (len(ids) == 1 and ids[0] in known):
        return ids
    names, position = list(known), {name: at for at, name in enumerate(known)}
    apart = abs((np.array(reading.places)[:, None] - np.array([*known.values()]) + 180) % 360 - 180).max(axis=2)
    return [
        own
        if row.min() > SAME_PLACE_DEGREES or (own in known and row[position[own]] == row.min())
        else names[row.argmin()]
        for own, row in zip(ids, apart, strict=True)
    ]


def _degrees_apart(lon: float, lat: float, other_lon: float, other_lat: float) -> float:
    return max(abs((lon - other_lon + 180) % 360 - 180) * math.cos(math.radians(other_lat)), abs(lat - other_lat))
