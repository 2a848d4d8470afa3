"""Brings in the dense grid of a two-phase design. Its points are plots that are not in the sample, or not yet."""

import json
from collections.abc import Mapping, Sequence

import numpy as np
from django.db import transaction

from estimation.notices import InputError, Notice, listed
from sbae_web.common.batches import insert_columns
from sbae_web.exchange.plot_import import refuse_shared_columns
from sbae_web.files.plots import read_coordinates, read_ids
from sbae_web.files.tables import Table
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.region import refuse_places_outside, shape_of


@transaction.atomic
def import_grid(*, project: Project, table: Table, plot: str, lon: str, lat: str, area: float) -> list[Notice]:
    project.lock()
    refuse_shared_columns([plot, lon, lat])
    keys = read_ids(table.column(plot)).refuse_repeats().cells()
    lons, lats = read_coordinates(table, table.column(lon), table.column(lat))
    others = {column.name: column.cells() for column in table.columns if column.name not in (plot, lon, lat)}
    store_grid(project, keys, lons.tolist(), lats.tolist(), others, area)
    return [Notice("Points in the grid: %(count)s.", count=len(keys))]


def store_grid(
    project: Project,
    keys: Sequence[str],
    lons: Sequence[float],
    lats: Sequence[float],
    columns: Mapping[str, Sequence[str]],
    area: float,
) -> None:
    if project.plots.exclude(in_sample=False, grid_order=None).exists():
        raise InputError(Notice("The project has a sample or a dense grid already. Remove that first."))
    if taken := sorted(set(project.plots.values_list("key", flat=True)) & set(keys)):
        raise InputError(Notice("The project already has plots with these ids: %(plots)s.", plots=listed(taken)))
    if project.region_id:
        refuse_places_outside(shape_of(project), keys, np.array(lons), np.array(lats))
    attributes = (json.dumps({name: cells[row] for name, cells in columns.items()}) for row in range(len(keys)))
    order = np.random.default_rng(project.seed).permutation(len(keys)).tolist()
    insert_columns(
        Plot,
        {"key": keys, "lon": lons, "lat": lats, "grid_order": order, "attributes": attributes},
        project=project,
        in_sample=False,
        mappable=True,
    )
    project.area = area
    project.save(update_fields=["area"])
