"""Reads the boundary of a region."""

import json

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from estimation.notices import InputError, Notice


def read_boundary(content: bytes, name: str) -> BaseGeometry:
    """All polygons of a GeoJSON file, as one shape in degrees."""
    try:
        text = content.decode(json.detect_encoding(content), errors="replace")
        parts = shapely.get_parts(shapely.make_valid(shapely.get_parts(shapely.from_geojson(text))))
    except (ShapelyError, ValueError) as error:
        raise InputError(Notice("%(file)s cannot be read as GeoJSON.", file=name)) from error
    shape = shapely.force_2d(shapely.union_all(parts[shapely.area(parts) > 0]))
    if shape.is_empty:
        raise InputError(Notice("%(file)s holds no polygon.", file=name))
    if (np.abs(shape.bounds) > [180.001, 90, 180.001, 90]).any():
        raise InputError(Notice("%(file)s is not in degrees. Export it again in WGS 84 (EPSG:4326).", file=name))
    return shape
