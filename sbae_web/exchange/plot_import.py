"""Brings plots and stratum areas into a project, all or nothing."""

from collections.abc import Iterable, Sequence

import numpy as np
from django.db import transaction

from estimation.notices import InputError, Notice, listed
from sbae_web.files.columns import Column
from sbae_web.files.plots import read_coordinates, read_ids, refuse_long
from sbae_web.files.strata import read_sizes
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key
from sbae_web.labelling.batches import plots_in_use
from sbae_web.projects.models import Plot, Project, Stratum
from sbae_web.projects.region import refuse_places_outside, shape_of
from sbae_web.projects.sample import update_plots
from sbae_web.projects.signals import sample_changed

# About a metre: room for a file that was saved again with fewer decimals.
SAME_PLACE_DEGREES = 1e-5


@transaction.atomic
def import_plots(*, project: Project, table: Table, plot: str, lon: str, lat: str, stratum: str = "") -> list[Notice]:
    """Add new plots and update known ones. Every other column is kept with its plot."""
    project.lock()
    refuse_shared_columns([plot, lon, lat, stratum])
    ids = read_ids(table.column(plot)).refuse_repeats()
    lons, lats = (values.tolist() for values in read_coordinates(table, table.column(lon), table.column(lat)))
    strata = strata_named_in(project, table.column(stratum)) if stratum else None
    others = [column for column in table.columns if column.name not in (plot, lon, lat, stratum)]

    known = {entry.key: entry for entry in project.plots.all()}
    begun = plots_in_use(project)
    plots = [known.get(key) or Plot(project=project, key=key) for key in ids.cells()]
    ids.refuse_rows(
        [row for row, entry in enumerate(plots) if entry.pk in begun and has_moved(entry, lons[row], lats[row])],
        lambda row: Notice("Labelling of plot %(plot)s has begun at another place, so it cannot move.", plot=ids[row]),
    )
    restratified = 0
    for row, entry in enumerate(plots):
        if entry.pk not in begun or entry.lon is None:
            entry.lon, entry.lat = lons[row], lats[row]
        if strata:
            restratified += entry.stratum_id not in (None, strata[row].pk)
            entry.stratum = strata[row]
        entry.attributes |= {column.name: column[row] for column in others}
        entry.came_with_labels = False
    added = len(store_plots(project, plots))
    notices = [Notice("Plots added: %(added)s. Already known: %(known)s.", added=added, known=len(plots) - added)]
    if restratified and project.labelling_began:
        project.note_in_history("restratified", plots=restratified)
    if restratified:
        notices.append(
            Notice("Plots that moved to another stratum, which changes the estimates: %(count)s.", count=restratified)
        )
    return notices


@transaction.atomic
def import_gold(*, project: Project, table: Table, plot: str, lon: str, lat: str, use: str) -> list[Notice]:
    """Add plots outside the sample, for an expert to label."""
    project.lock()
    refuse_shared_columns([plot, lon, lat])
    ids = read_ids(table.column(plot)).refuse_repeats()
    taken = set(project.plots.values_list("key", flat=True))
    ids.refuse(
        ids.holds(taken.__contains__),
        lambda value: Notice(
            "The project already has a plot “%(value)s”. Give gold plots ids of their own.", value=value
        ),
    )
    places = zip(ids.cells(), *read_coordinates(table, table.column(lon), table.column(lat)), strict=True)
    plots = [
        Plot(project=project, key=key, lon=x, lat=y, gold=use, mappable=True, in_sample=False) for key, x, y in places
    ]
    Plot.objects.bulk_create(plots, batch_size=2000)
    return [Notice("Gold plots added: %(count)s.", count=len(plots))]


def refuse_shared_columns(names: Iterable[str]) -> None:
    chosen = [name for name in names if name]
    if twice := [name for name in chosen if chosen.count(name) > 1]:
        raise InputError(Notice("The column “%(column)s” is chosen for two things.", column=twice[0]))


def refuse_gold(plots: Sequence[Plot]) -> None:
    if gold := [plot.key for plot in plots if plot.gold]:
        raise InputError(
            Notice("These ids belong to gold plots, which cannot be in the sample: %(plots)s.", plots=listed(gold))
        )


def has_moved(plot: Plot, lon: float, lat: float) -> bool:
    if plot.lon is None or plot.lat is None:
        return False
    return max(abs(plot.lon - lon), abs(plot.lat - lat)) > SAME_PLACE_DEGREES


def store_plots(project: Project, plots: Sequence[Plot]) -> list[Plot]:
    """Put these plots in the sample, and give back those that were not in it."""
    refuse_gold(plots)
    added = [plot for plot in plots if plot.pk is None or not plot.in_sample]
    for plot in plots:
        plot.in_sample = True
        plot.update_mappable()
    if project.region_id and (located := [plot for plot in plots if plot.mappable]):
        lons, lats = np.array([(plot.lon, plot.lat) for plot in located]).T
        refuse_places_outside(shape_of(project), [plot.key for plot in located], lons, lats)
    update_plots([plot for plot in plots if plot.pk])
    Plot.objects.bulk_create([plot for plot in plots if not plot.pk], batch_size=2000)
    project.strata.filter(size=None, plots=None).delete()
    sample_changed.send(Project, project=project)
    return added


def strata_named_in(project: Project, column: Column) -> list[Stratum]:
    """The stratum of each row. New names make new strata, unless the areas are already in."""
    known = {stratum.name: stratum for stratum in project.strata.all()}
    names = refuse_long(column.as_names({name_key(name): name for name in known}).refuse_blanks())
    if any(stratum.size is not None for stratum in known.values()):
        names.refuse(
            ~names.holds(known.__contains__),
            lambda value: Notice(
                "Stratum “%(value)s” has no area. Correct it, or first upload areas that include it. Known: %(names)s.",
                value=value,
                names=listed(known),
            ),
        )
    for name in dict.fromkeys(names.cells()):
        known[name] = known.get(name) or project.strata.create(name=name)
    return [known[name] for name in names.cells()]


@transaction.atomic
def import_strata(*, project: Project, table: Table, stratum: str, size: str, are_areas: bool) -> list[Notice]:
    """Replace the stratum areas. Every stratum that has plots must be in the file."""
    project.lock()
    refuse_shared_columns([stratum, size])
    refuse_long(table.column(stratum))
    sizes = read_sizes(table, stratum=stratum, size=size)
    with_area = {name_key(name) for name, value in sizes.items() if value > 0}
    sampled = project.strata.filter(plots__in_sample=True).distinct()
    if lacking := [entry.name for entry in sampled if name_key(entry.name) not in with_area]:
        raise InputError(
            Notice(
                "These strata have plots but no area in %(file)s, column “%(column)s”: %(names)s. Add a row for each.",
                file=table.name,
                column=stratum,
                names=listed(lacking),
            )
        )
    project.mark_changed()
    project.sizes_are_areas = are_areas
    project.save(update_fields=["sizes_are_areas"])
    project.strata.update(size=None)
    known = {name_key(entry.name): entry for entry in project.strata.all()}
    for name, value in sizes.items():
        entry = known.get(name_key(name)) or Stratum(project=project, name=name)
        entry.size = value
        entry.save()
    project.strata.filter(size=None, plots=None).delete()
    return [Notice("Stratum areas saved: %(count)s.", count=len(sizes))]


@transaction.atomic
def remove_sample(*, project: Project) -> None:
    """Start again after a wrong upload."""
    project.lock()
    if project.labelling_began:
        raise InputError(Notice("Labelling has begun, so plots can no longer be removed."))
    with_history = list(project.plots.filter(gold="", assignments__revisions__isnull=False).distinct())
    for plot in with_history:
        plot.leave_sample()
    update_plots(with_history)
    project.plots.filter(gold="", grid_order=None).exclude(assignments__revisions__isnull=False).delete()
    project.assignments.filter(plot__grid_order__isnull=False, revisions=None).delete()
    project.plots.exclude(grid_order=None).update(in_sample=False, stratum=None, inclusion_per_ha=None)
    project.strata.all().delete()
    project.drawn = project.drawn if project.plots.filter(grid_order__isnull=False).exists() else None
    project.sample_history = []
    project.save(update_fields=["drawn", "sample_history"])
    project.mark_changed()
