"""Where a plot's points and outline lie. Distances are metres on the ellipsoid."""

from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pyproj import Geod

from estimation.arrays import Floats

MAX_POINTS_PER_SIDE = 22
WGS84 = Geod(ellps="WGS84")


class Shape(StrEnum):
    POINT = "point"
    SQUARE = "square"
    CIRCLE = "circle"


class Point(NamedTuple):
    id: str
    lon: float
    lat: float


@dataclass(frozen=True)
class Layout:
    """Points sit at the centres of equal cells, numbered from 1, row by row from the north-west.

    A circle keeps those of its square's points that fall inside it.
    """

    shape: Shape
    size: float
    points_per_side: int
    core_points_first: bool = False

    @property
    def offsets(self) -> Floats:
        """Metres east and north of the centre, one row a point."""
        return _offsets(self).copy()

    @property
    def point_ids(self) -> list[str]:
        return [str(number + 1) for number in range(len(self.offsets))]

    @property
    def core(self) -> list[int] | None:
        """The centre point, and the four on the diagonals that are nearest to halfway out."""
        if not self.core_points_first:
            return None
        reach = (self.points_per_side + 1) // 4 * self.size / self.points_per_side
        targets = reach * np.array([[-1, 1], [1, 1], [0, 0], [-1, -1], [1, -1]])
        return np.linalg.norm(self.offsets - targets[:, None], axis=2).argmin(axis=1).tolist()

    def points(self, lon: float, lat: float) -> list[Point]:
        places = displace(lon, lat, self.offsets)
        return [Point(str(number), *place) for number, place in enumerate(places, start=1)]

    def outline(self, lon: float, lat: float) -> list[list[float]]:
        """[lon, lat] of each corner; none for a plot of one point."""
        if self.shape == Shape.POINT:
            return []
        if self.shape == Shape.SQUARE:
            corners = np.array([[-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [1.0, 1.0]])
        else:
            angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
            corners = np.column_stack([np.cos(angles), np.sin(angles)])
        return displace(lon, lat, corners * self.size / 2)


@lru_cache
def _offsets(layout: Layout) -> Floats:
    side = 1 if layout.shape == Shape.POINT else layout.points_per_side
    steps = ((np.arange(side) + 0.5) / side - 0.5) * layout.size
    grid = np.column_stack([axis.ravel() for axis in np.meshgrid(steps, -steps)])
    return grid[np.hypot(*grid.T) <= layout.size / 2] if layout.shape == Shape.CIRCLE else grid


def displace(lon: float, lat: float, offsets: Floats) -> list[list[float]]:
    """Longitudes stay next to the centre's, even past 180°, so that a plot on the antimeridian is in one piece."""
    east, north = offsets.T
    count = len(offsets)
    # Lists, because pyproj takes an array of one element for a scalar.
    lons, lats, _ = WGS84.fwd(
        [lon] * count, [lat] * count, np.degrees(np.arctan2(east, north)).tolist(), np.hypot(east, north).tolist()
    )
    return np.column_stack([lon + (np.array(lons) - lon + 180) % 360 - 180, lats]).round(8).tolist()
