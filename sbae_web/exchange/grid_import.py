"""Brings in the dense grid of a two-phase design. Its points are plots that are not in the sample, or not yet."""

from collections.abc import Iterable, Sequence

import numpy as np
from django.db import transaction

from estimation.notices import InputError, Notice, listed
from sbae_web.common.bulk import insert_objects
from sbae_web.exchange.plot_import import known_plots, outside_sample
from sbae_web.files.plot_file import PlotFile
from sbae_web.files.progress import Progress
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.region import refuse_places_outside, shape_of


@transaction.atomic
def import_grid(*, project: Project, file: PlotFile, area: float, progress: Progress) -> list[Notice]:
    project.lock()
    pieces = ([outside_sample(project, row) for row in piece] for piece in file.pieces(progress))
    store_grid(project, pieces, count := len(file.ids.values), area)
    return [Notice("Points in the grid: %(count)s.", count=count), *file.warnings]


def store_grid(project: Project, pieces: Iterable[Sequence[Plot]], count: int, area: float) -> None:
    if project.plots.exclude(in_sample=False, grid_order=None).exists():
        raise InputError(Notice("The project has a sample or a dense grid already. Remove that first."))
    order = iter(np.random.default_rng(project.seed).permutation(count).tolist())
    for plots in pieces:
        keys = [plot.key for plot in plots]
        if taken := known_plots(project, keys):
            raise InputError(Notice("The project already has plots with these ids: %(plots)s.", plots=listed(taken)))
        if project.region_id:
            refuse_places_outside(shape_of(project), keys, *np.array([(plot.lon, plot.lat) for plot in plots]).T)
        for plot in plots:
            plot.project_id, plot.in_sample, plot.mappable, plot.grid_order = project.pk, False, True, next(order)
        insert_objects(plots)
    project.area = area
    project.save(update_fields=["area"])
