"""Brings plots into a project, all or nothing."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from django.db import transaction

from estimation import DesignKind
from estimation.notices import InputError, Notice, listed
from sbae_web.common import bulk
from sbae_web.common.batches import chunks
from sbae_web.files.columns import Column
from sbae_web.files.plot_file import PlotFile, PlotRow
from sbae_web.files.plots import refuse_long, swapped
from sbae_web.files.progress import Progress
from sbae_web.files.text import name_key
from sbae_web.labelling.batches import plots_in_use
from sbae_web.projects.changes import Topic, logged
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.region import refuse_places_outside, shape_of
from sbae_web.projects.signals import sample_changed

# About a metre: room for a file that was saved again with fewer decimals.
SAME_PLACE_DEGREES = 1e-5
# How far past the plots that a project has its region may well reach.
NEAR_DEGREES = 1
MAX_STRATA = 1000


@transaction.atomic
def import_plots(*, project: Project, file: PlotFile, progress: Progress) -> list[Notice]:
    """Add new plots and update known ones. Every other column is kept with its plot or its points."""
    project.lock()
    _refuse_swapped(project, file)
    strata = file.stratum and strata_named_in(project, file.stratum)
    begun, counts = plots_in_use(project), Counter[str]()
    for piece in file.pieces(progress):
        known = known_plots(project, [row.key for row in piece])
        plots = [
            known.get(row.key) or bulk.new(Plot, project_id=project.pk, key=row.key, in_sample=False) for row in piece
        ]
        pairs = list(zip(plots, piece, strict=True))
        refuse_reserved(plots)
        file.ids.refuse_rows(
            [row.row for plot, row in pairs if (plot.pk in begun or plot.grid_order is not None) and _moves(plot, row)],
            lambda at: Notice(
                "Labelling of plot %(plot)s has begun at another place, so it cannot move.", plot=file.ids[at]
            ),
        )
        for plot, row in pairs:
            counts.update(
                [
                    "known" if plot.in_sample else "added",
                    *["moved"] * (plot.in_sample and _moves(plot, row, points=False)),
                ]
            )
            _take(plot, row, is_begun=plot.pk in begun)
            if strata:
                counts["restratified"] += plot.stratum_id not in (None, strata[row.position])
                plot.stratum_id = strata[row.position]
        counts["overhanging"] += sum(_overhangs(project, plot) for plot in plots)
        save_plots(project, plots)
    if counts["restratified"] and project.labelling_began:
        project.note_in_history("restratified", plots=counts["restratified"])
    finish_plots(project)
    remarks = {
        "moved": Notice("Plots that moved to another place: %(count)s.", count=counts["moved"]),
        "restratified": Notice(
            "Plots that moved to another stratum, which changes the estimates: %(count)s.", count=counts["restratified"]
        ),
        "overhanging": Notice(
            "Polygons that do not hold all the points of the plot design: %(count)s. Choose a smaller plot under "
            "Settings, or upload their own sample points.",
            count=counts["overhanging"],
        ),
    }
    summary = Notice("Plots added: %(added)s. Already known: %(known)s.", added=counts["added"], known=counts["known"])
    return [summary, *(remark for name, remark in remarks.items() if counts[name]), *file.warnings]


def _take(plot: Plot, row: PlotRow, *, is_begun: bool) -> None:
    """A file of points leaves a known plot's centre where it is."""
    if plot.lon is None or (not is_begun and (row.is_centre or not _is_near(plot, row, 0.05))):
        if not row.points and _moves(plot, row):
            plot.own_points = plot.point_columns = plot.outline = None
        plot.lon, plot.lat = row.lon, row.lat
    if row.points and (not is_begun or plot.own_points):
        plot.own_points, plot.point_columns = row.points, row.point_columns or plot.point_columns
    plot.outline = row.outline or plot.outline
    plot.attributes |= row.attributes
    plot.came_with_labels = False


def _is_near(plot: Plot, row: PlotRow, degrees: float) -> bool:
    return plot.lon is None or plot.lat is None or max(abs(plot.lon - row.lon), abs(plot.lat - row.lat)) <= degrees


def _moves(plot: Plot, row: PlotRow, *, points: bool = True) -> bool:
    """With `points`, also whether it would have other points than those that were labelled."""
    if not _is_near(plot, row, SAME_PLACE_DEGREES if row.is_centre else 0.05):
        return True
    if not (points and row.points):
        return False
    ours = {name: (lon, lat) for name, lon, lat in plot.own_points or ()}
    return ours.keys() != {name for name, _, _ in row.points} or any(
        ours[name][0] is not None and not np.allclose(ours[name], place, rtol=0, atol=SAME_PLACE_DEGREES)
        for name, *place in row.points
    )


def _overhangs(project: Project, plot: Plot) -> bool:
    if not plot.outline or plot.own_points:
        return False
    lons, lats = np.array([point[1:] for point in plot.points(project.layout)]).T
    turns = round((plot.outline[0][0] - lons[0]) / 360)
    return not shapely.intersects_xy(shapely.Polygon(plot.outline), lons + 360 * turns, lats).all()


def _refuse_swapped(project: Project, file: PlotFile) -> None:
    """By the plots and the imagery that the project has."""
    known: list[Any] = [*project.plots.exclude(lon=None).values_list("lon", "lat")[:1000]]
    for bounds in project.sources.filter(removed=False).values_list("bounds", flat=True):
        known += [bounds[:2], bounds[2:]] if bounds else []
    if known:
        low, high = np.min(known, axis=0) - NEAR_DEGREES, np.max(known, axis=0) + NEAR_DEGREES
        straight, crossed = (((low < each) & (each < high)).all(axis=1) for each in (file.places, file.places[:, ::-1]))
        if crossed.all() and not straight.any() and project.labelling_began:
            raise InputError(file.ids.fault(0, swapped()))
        if crossed.all() and not straight.any():
            file.warnings.append(swapped())


@transaction.atomic
def import_gold(*, project: Project, file: PlotFile, use: str, progress: Progress) -> list[Notice]:
    """Add plots outside the sample, for an expert to label."""
    project.lock()
    file.ids.refuse_values(
        set(project.plots.values_list("key", flat=True)).__contains__,
        lambda value: Notice(
            "The project already has a plot “%(value)s”. Give gold plots ids of their own.", value=value
        ),
    )
    for piece in file.pieces(progress):
        bulk.insert_objects([outside_sample(project, row, gold=use) for row in piece])
    return [Notice("Gold plots added: %(count)s.", count=len(file.ids.values)), *file.warnings]


def outside_sample(project: Project, row: PlotRow, **fields: object) -> Plot:
    _take(
        plot := bulk.new(Plot, project_id=project.pk, key=row.key, in_sample=False, mappable=True, **fields),
        row,
        is_begun=False,
    )
    return plot


def known_plots(project: Project, keys: Sequence[str]) -> dict[str, Plot]:
    return {plot.key: plot for some in chunks(keys) for plot in project.plots.filter(key__in=some)}


def refuse_reserved(plots: Sequence[Plot]) -> None:
    if gold := [plot.key for plot in plots if plot.gold]:
        raise InputError(
            Notice("These ids belong to gold plots, which cannot be in the sample: %(plots)s.", plots=listed(gold))
        )
    if undrawn := [plot.key for plot in plots if plot.grid_order is not None and not plot.in_sample]:
        raise InputError(
            Notice("These ids belong to undrawn points of the dense grid: %(plots)s.", plots=listed(undrawn))
        )


def save_plots(project: Project, plots: Sequence[Plot]) -> None:
    """Put these plots in the sample. After the last of them, call `finish_plots`."""
    for plot in plots:
        plot.in_sample = True
        plot.update_mappable()
    if project.region_id and (located := [plot for plot in plots if plot.mappable]):
        lons, lats = np.array([(plot.lon, plot.lat) for plot in located]).T
        refuse_places_outside(shape_of(project), [plot.key for plot in located], lons, lats)
    bulk.update_objects([plot for plot in plots if plot.pk])
    bulk.insert_objects([plot for plot in plots if not plot.pk])


def finish_plots(project: Project) -> None:
    project.strata.filter(size=None, plots=None).delete()
    sample_changed.send(Project, project=project)


def store_plots(project: Project, plots: Sequence[Plot]) -> None:
    save_plots(project, plots)
    finish_plots(project)


def strata_named_in(project: Project, column: Column) -> list[int]:
    """The id of each row's stratum. New names make new strata, unless the areas are already in."""
    known = dict(project.strata.values_list("name", "pk"))
    names = refuse_long(column.as_names({name_key(name): name for name in known}).refuse_blanks())
    if project.strata.exclude(size=None).exists():
        names.refuse_values(
            lambda name: name not in known,
            lambda value: Notice(
                "Stratum “%(value)s” has no area. Correct it, or first upload areas that include it. Known: %(names)s.",
                value=value,
                names=listed(known),
            ),
        )
    if len(names.values) > MAX_STRATA:
        text = Notice(
            "The column “%(column)s” has more than %(limit)s different values. Is it the right one?",
            column=column.name,
            limit=MAX_STRATA,
        )
        raise InputError(text)
    for name in dict.fromkeys(names.cells()):
        known[name] = known.get(name) or project.strata.create(name=name).pk
    return [known[name] for name in names.cells()]


def remove_sample(*, project: Project) -> None:
    """Start again after a wrong upload."""
    with logged(project, Topic.DESIGN):
        project.lock()
        if project.labelling_began:
            raise InputError(Notice("Labelling has begun, so plots can no longer be removed."))
        with_history = list(project.plots.filter(gold="", assignments__revisions__isnull=False).distinct())
        for plot in with_history:
            plot.leave_sample()
        bulk.update_objects(with_history)
        project.plots.filter(gold="", grid_order=None).exclude(assignments__revisions__isnull=False).delete()
        project.assignments.filter(plot__grid_order__isnull=False, revisions=None).delete()
        project.plots.exclude(grid_order=None).update(in_sample=False, stratum=None, inclusion_per_ha=None)
        project.strata.all().delete()
        project.drawn = project.drawn if project.plots.filter(grid_order__isnull=False).exists() else None
        if any(entry["kind"] == "subsampled" for entry in project.sample_history):
            project.design = DesignKind.STRATIFIED
        project.sample_history = []
        project.save(update_fields=["drawn", "sample_history", "design"])
        project.mark_changed()
