"""Reads vector geodata as a table: its fields, and the columns lon, lat and, for polygons, outline."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from estimation.notices import InputError, Notice
from sbae_web.files.assembling import assembled, cell_text, cells_of
from sbae_web.files.features import Layer, read_layers
from sbae_web.files.limits import refuse_shape
from sbae_web.files.tables import OUTLINE, PLOT_NAMES, Table
from sbae_web.files.text import header_key


def read_geo_table(content: bytes, name: str) -> Table:
    """Layers follow one another, so that plots and their sample points can come in one file."""
    layers = [layer for layer in read_layers(content, name, follow_edges=False) if len(layer.shapes)]
    frames = list(map(_rows, layers))
    if not frames:
        raise InputError(Notice("%(file)s is empty.", file=name))
    spellings: dict[str, str] = {}
    frames = [frame.rename(columns=lambda title: spellings.setdefault(title.casefold(), title)) for frame in frames]
    if len(frames) > 1 and any(frame.columns.has_duplicates for frame in frames):
        raise InputError(Notice("%(file)s has fields whose names differ only in letter case. Rename one.", file=name))
    frame = pd.concat(frames).fillna("").astype(object)
    refuse_shape(name, *frame.shape)
    table = assembled(name, list(frame.columns), [cells_of(frame)], header_row=-1, most_rows=len(frame))
    if not table.find(*PLOT_NAMES) and (titles := table.find("name")):
        table.columns.append(replace(titles, name="id"))
    has_multipoints = len(frame) > sum(len(layer.shapes) for layer in layers)
    return replace(
        table, decimal_mark=".", decimal_mark_is_certain=True, is_geodata=True, has_multipoints=has_multipoints
    )


def _rows(layer: Layer) -> pd.DataFrame:
    """One for each feature, but for each point of a multipoint."""
    is_multipoint = shapely.get_type_id(layer.shapes) == shapely.GeometryType.MULTIPOINT
    feature = np.repeat(
        np.arange(len(layer.shapes)), np.where(is_multipoint, shapely.get_num_geometries(layer.shapes), 1)
    )
    shapes = layer.shapes[feature]
    shapes[is_multipoint[feature]] = shapely.get_parts(layer.shapes[is_multipoint])
    is_across = np.ptp(shapely.bounds(shapes)[:, ::2], axis=1) > 180
    shapes[is_across] = shapely.transform(shapes[is_across], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    centres = shapely.centroid(shapes)
    lons = shapely.get_x(centres)
    places = {"lon": np.where(np.abs(lons) > 180, lons - 360 * np.sign(lons), lons), "lat": shapely.get_y(centres)}
    cells = {
        field: np.array([cell_text(cell) for cell in column], dtype=object)[feature]
        for field, column in layer.fields.items()
        if header_key(field) not in places
    }
    cells |= {axis: np.array([cell_text(each) for each in values.tolist()], object) for axis, values in places.items()}
    if (is_polygon := shapely.get_dimensions(shapes) == 2).any():
        cells[OUTLINE] = np.where(is_polygon, shapely.to_wkt(shapes, rounding_precision=8), "")
    if is_multipoint.any() and not {*map(header_key, cells)} & {*map(header_key, PLOT_NAMES), "name"}:
        cells["id"] = (feature + 1).astype(str).astype(object)
    return pd.DataFrame(cells, dtype=object)
