"""Boxes in degrees: west, south, east, north. One that crosses 180° has its east below its west."""

import math
from collections.abc import Sequence
from typing import Any

EQUATOR_METRES_PER_PIXEL_AT_ZOOM_0 = 156_543.034
MAX_ZOOM = 22


def parse_bounds(values: Any) -> list[float] | None:
    """None unless these are four numbers that make a box."""
    try:
        west, south, east, north = map(float, values)
    except (TypeError, ValueError):
        return None
    valid = -90.5 <= south < north <= 90.5 and abs(west) <= 360 and abs(east) <= 361
    return [west, south, east, north] if valid else None


def overlaps(bounds: Sequence[float] | None, other: Sequence[float]) -> bool:
    """Unknown bounds may hold anything."""
    if bounds is None:
        return True
    if other[1] > bounds[3] or other[3] < bounds[1]:
        return False
    return (other[0] - bounds[0]) % 360 <= _width(bounds) or (bounds[0] - other[0]) % 360 <= _width(other)


def _width(bounds: Sequence[float]) -> float:
    return bounds[2] - bounds[0] + (360 if bounds[2] < bounds[0] else 0)


def tile_bounds(z: int, x: int, y: int) -> list[float]:
    north, south = (math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * row / 2**z)))) for row in (y, y + 1))
    return [x / 2**z * 360 - 180, south, (x + 1) / 2**z * 360 - 180, north]


def deepest_zoom(resolution: float, bounds: Sequence[float] | None) -> int:
    """Two levels past the pixel size, so that pixel edges fall within a quarter of a pixel of their place."""
    latitude = (bounds[1] + bounds[3]) / 2 if bounds else 0
    at_zoom_0 = EQUATOR_METRES_PER_PIXEL_AT_ZOOM_0 * max(0.01, math.cos(math.radians(latitude)))
    return max(1, min(MAX_ZOOM, math.ceil(math.log2(at_zoom_0 / max(resolution, 0.001))) + 2))
