"""Reads boundaries: that of a region, or those of named areas."""

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from estimation.notices import InputError, Notice, listed
from sbae_web.files.features import Feature, read_features
from sbae_web.files.text import name_key, plain


def read_boundary(content: bytes, name: str) -> BaseGeometry:
    """All polygons of the file, as one shape in degrees."""
    return shapely.union_all([shape for _, shape in _polygons(content, name)])


def read_named_areas(content: bytes, name: str, naming: str = "") -> list[tuple[str, BaseGeometry]]:
    """`naming` is the property that holds each area's name; by default the only one, or that called "name"."""
    features = _polygons(content, name)
    keys = list(dict.fromkeys(key for properties, _ in features for key in properties))
    key = (
        keys[0]
        if len(keys) == 1 and not naming
        else next((key for key in keys if name_key(key) == name_key(naming or "name")), None)
    )
    names = [
        "" if properties.get(key) is None else plain(str(properties[key]).replace("\0", ""))
        for properties, _ in features
    ]
    if not all(names):
        raise InputError(
            Notice("Say which property of %(file)s names every area. It has: %(names)s.", file=name, names=listed(keys))
        )
    return [(title, shape) for title, (_, shape) in zip(names, features, strict=True)]


def _polygons(content: bytes, name: str) -> list[Feature]:
    found = []
    for properties, geometry in read_features(content, name):
        parts = shapely.get_parts(shapely.make_valid(shapely.get_parts(_unwrapped(geometry))))
        shape = shapely.force_2d(shapely.union_all(parts[shapely.area(parts) > 0]))
        found += [] if shape.is_empty else [(properties, _cut_at_antimeridian(shape))]
    if not found:
        raise InputError(Notice("%(file)s holds no polygon.", file=name))
    return found


def _unwrapped(shape: BaseGeometry) -> BaseGeometry:
    """A shape with an edge that jumps from 179 to -179 is taken to cross the antimeridian, not to circle the Earth."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(shape)), return_index=True)
    jumps = np.abs(np.diff(points[:, 0]))[np.diff(ring) == 0]
    if not ((jumps > 180) & (jumps < 360)).any():
        return shape
    return shapely.transform(shape, lambda places: np.column_stack([places[:, 0] % 360, places[:, 1]]))


def _cut_at_antimeridian(shape: BaseGeometry) -> BaseGeometry:
    if np.abs(shape.bounds).max() <= 180:
        return shape
    pieces = shapely.get_parts([translate(shape, turn) & shapely.box(-180, -90, 180, 90) for turn in (-360, 0, 360)])
    return shapely.union_all(pieces[shapely.area(pieces) > 0])
