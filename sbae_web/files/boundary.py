"""Reads boundaries from GeoJSON: that of a region, or those of named areas."""

import json
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from estimation.notices import InputError, Notice, listed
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


def _polygons(content: bytes, name: str) -> list[tuple[dict[Any, Any], BaseGeometry]]:
    found = []
    try:
        document = json.loads(content)
        for feature in document.get("features", [document]):
            if geometry := feature.get("geometry", feature):
                parts = shapely.get_parts(
                    shapely.make_valid(shapely.get_parts(shapely.from_geojson(json.dumps(geometry))))
                )
                shape = shapely.force_2d(shapely.union_all(parts[shapely.area(parts) > 0]))
                found += [] if shape.is_empty else [(dict(feature.get("properties") or {}), shape)]
    except (ShapelyError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(Notice("%(file)s cannot be read as GeoJSON.", file=name)) from error
    if not found:
        raise InputError(Notice("%(file)s holds no polygon.", file=name))
    if (np.abs(shapely.bounds([shape for _, shape in found])) > [180.001, 90, 180.001, 90]).any():
        raise InputError(Notice("%(file)s is not in degrees. Export it again in WGS 84 (EPSG:4326).", file=name))
    return found
