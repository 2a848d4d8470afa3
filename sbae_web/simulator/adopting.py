"""Makes one sample of a simulated design the sample of a project."""

import pandas as pd
from django.db import transaction

from estimation import DesignKind
from estimation.notices import InputError, Notice
from estimation.simulation import Kind
from sbae_web.exchange.plot_import import store_plots
from sbae_web.files.drawing import Pattern
from sbae_web.files.simulator.results import planned, sample_of
from sbae_web.files.writers import Sheet
from sbae_web.projects.layout import Shape
from sbae_web.projects.models import Plot, Project
from sbae_web.simulator.arrays import loaded
from sbae_web.simulator.models import Simulation


def drawn_sample(simulation: Simulation, design: int) -> tuple[Sheet, dict[str, float]]:
    prepared = loaded(simulation.landscape)
    return sample_of(planned(prepared, simulation.wish(design), simulation.seed), prepared.facts, simulation.seed)


def is_clustered(simulation: Simulation, design: int) -> bool:
    return max(simulation.wish(design).plots) > 1


@transaction.atomic
def adopt_design(*, project: Project, simulation: Simulation, design: int) -> list[Notice]:
    """A cluster becomes one plot with its plots as the points, since clusters are what was drawn."""
    project.lock()
    if project.plots.filter(gold="").exists():
        raise InputError(Notice("This project already has plots. Start a new project with this design."))
    (sheet, sizes), wish = drawn_sample(simulation, design), simulation.wish(design)
    (columns,) = sheet.chunks
    table = pd.DataFrame(dict(zip(sheet.names, columns, strict=True)))
    project.strata.all().delete()
    strata = {}
    if len(sizes) > 1:
        strata = {name: project.strata.create(name=name, size=size) for name, size in sizes.items()}
    if wish.kind == Kind.GRID:
        project.design = DesignKind.TWO_PHASE if strata else DesignKind.SYSTEMATIC
        pattern = Pattern.BALANCED if wish.crew_days else Pattern.SQUARE
    else:
        project.design, pattern = DesignKind.STRATIFIED if strata else DesignKind.SRS, Pattern.RANDOM
    project.area, project.area_unit = simulation.landscape.facts.hectares, "ha"
    project.sizes_are_areas, project.drawn = wish.kind != Kind.GRID, {"pattern": pattern.value, "seed": simulation.seed}
    if clustered := is_clustered(simulation, design):
        project.plot_shape, project.core_points_first = Shape.POINT, False
    project.save()

    taken, plots, partial = set(project.plots.values_list("key", flat=True)), [], 0
    for key, own in table.groupby("cluster", sort=False):
        first, middle = own.iloc[0], own.iloc[len(own) // 2]
        plot = Plot(project=project, key=f"s{key}" if taken else str(key), lon=middle["lon"], lat=middle["lat"])
        plot.stratum, plot.attributes = strata.get(first["stratum"]), {"permanent": first["permanent"]}
        if clustered:
            plot.own_points = [[str(at + 1), *place] for at, place in enumerate(own[["lon", "lat"]].values.tolist())]
        partial += len(own) < first["planned_plots"]
        plots.append(plot)
    store_plots(project, plots)
    told = [Notice("Plots added: %(added)s. Already known: %(known)s.", added=len(plots), known=0)]
    if partial:
        text = Notice(
            "%(percent)s%% of the clusters reach into water or off the map, and have only their plots on land. This "
            "project's estimates give each the weight of a whole cluster, so land along edges counts too much.",
            percent=f"{100 * partial / len(plots):.3g}",
        )
        told.append(text)
    return told
