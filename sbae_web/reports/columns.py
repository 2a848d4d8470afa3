"""The plots' own columns, which serve as domains and as maps."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from shapely.geometry.base import BaseGeometry

from estimation.arrays import Floats
from estimation.notices import InputError, Notice, listed
from sbae_web.common.bulk import update_objects
from sbae_web.files.text import name_key, natural_key, plain
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.sample import columns_in
from sbae_web.reports.models import MapDefinition

MAX_VALUES = 255


def plot_columns(project: Project) -> list[str]:
    return columns_in(project.plots.filter(in_sample=True))


def column_by_plot(project: Project, column: str) -> dict[int, str]:
    """With one spelling for each value. No column means the stratum."""
    plots = project.plots.filter(in_sample=True)
    if not column:
        return {pk: name or "" for pk, name in plots.values_list("pk", "stratum__name")}
    cells = {pk: attributes.get(column, "") for pk, attributes in plots.values_list("pk", "attributes")}
    spellings: dict[str, str] = {}
    spelled = {cell: spellings.setdefault(name_key(cell), plain(cell)) for cell in dict.fromkeys(cells.values())}
    if len(spellings) > MAX_VALUES:
        raise InputError(
            Notice(
                "The column “%(column)s” has more than %(limit)s different values. Is it the right one?",
                column=column,
                limit=MAX_VALUES,
            )
        )
    return {pk: spelled[cell] for pk, cell in cells.items()}


def _located(project: Project, column: str, replace: bool) -> tuple[list[Plot], Floats, Floats]:
    project.lock()
    plots = list(project.plots.filter(in_sample=True))
    if not plots or any(plot.lon is None for plot in plots):
        raise InputError(Notice("This needs a location for every plot. A supervisor can upload them under Plots."))
    for known in plot_columns(project):
        if name_key(known) == name_key(column) and not (replace and known == column):
            raise InputError(Notice("The plots already have a column “%(column)s”. Choose another name.", column=known))
    return plots, np.array([plot.lon for plot in plots]), np.array([plot.lat for plot in plots])


def _store(plots: list[Plot], column: str, values: Sequence[str]) -> None:
    for plot, value in zip(plots, values, strict=True):
        plot.attributes[column] = value
    update_objects(plots)


@transaction.atomic
def add_domains(
    *, project: Project, column: str, areas: Sequence[tuple[str, BaseGeometry]], replace: bool = False
) -> int:
    """Give each plot the name of the area that holds its centre, and count those that none holds."""
    plots, lons, lats = _located(project, column, replace)
    values = [""] * len(plots)
    for plot, area in (
        shapely.STRtree([shape for _, shape in areas]).query(shapely.points(lons, lats), "intersects").T.tolist()
    ):
        name = areas[area][0]
        if values[plot] not in ("", name) and shapely.contains_xy(areas[area][1], lons[plot], lats[plot]):
            raise InputError(
                Notice(
                    "“%(first)s” and “%(second)s” overlap at plot %(plot)s.",
                    first=values[plot],
                    second=name,
                    plot=plots[plot].key,
                )
            )
        values[plot] = name
    if not any(values):
        raise InputError(Notice("No plot lies in these areas. Are they of the right region?"))
    _store(plots, column, values)
    return values.count("")


@transaction.atomic
def add_map(
    *, project: Project, name: str, column: str = "", file: UploadedFile | None = None, replace: bool = False
) -> MapDefinition:
    """From a column, from the strata, or from a GeoTIFF, whose values become a column."""
    if project.maps.filter(name=name).exists():
        raise InputError(Notice("“%(value)s” is already there. Choose another name.", value=name))
    sizes = {} if column else {stratum.name: stratum.size for stratum in project.strata.all()}
    if file:
        from sbae_web.files.class_maps import class_hectares, classes_at  # The raster libraries are slow to load.

        plots, lons, lats = _located(project, column := name, replace)
        with tempfile.TemporaryDirectory() as folder:
            path, title = Path(folder, "map.tif"), file.name or name
            with path.open("wb") as copy:
                shutil.copyfileobj(file, copy)
            sizes, values = dict(class_hectares(path, title)), classes_at(path, title, lons, lats)
        if off := [plot.key for plot, value in zip(plots, values, strict=True) if not value]:
            raise InputError(Notice("These plots are off the map, or on no data: %(plots)s.", plots=listed(off)))
        _store(plots, column, values)
    found = sorted({*sizes, *column_by_plot(project, column).values()} - {""}, key=natural_key)
    return project.maps.create(name=name, column=column, values=[[value, sizes.get(value), ""] for value in found])
