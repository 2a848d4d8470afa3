"""The time that it takes to walk from the roads (Tomppo et al. 2014, section 3.2.1)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from estimation.arrays import Flags, Floats

# Minutes a kilometre.
ROAD_PACE, RIVER_PACE = 10, 200
STEEPEST_DEGREES = 50
# Equation 3, in seconds: for a metre walked, a metre climbed, and a metre descended on a moderate or a steep slope.
FLAT, UP, DOWN = 1.8, 6.0, 1.9998


def vertical_factor(degrees: ArrayLike) -> Floats:
    """How much longer the way there and back takes than on the flat. It is infinite beyond 50 degrees.

    >>> vertical_factor([0, 20, 51]).round(2)
    array([1.  , 1.81,  inf])
    """
    angle = np.abs(np.asarray(degrees, dtype=float))
    descent = np.select([angle >= 12, angle >= 5], [DOWN, -DOWN], 0)
    return np.where(angle <= STEEPEST_DEGREES, 1 + np.tan(np.radians(angle)) * (UP + descent) / (2 * FLAT), np.inf)


def walking_minutes(pace: Floats, roads: Flags, metres: float, elevation: Floats | None = None) -> Floats:
    """The least time from any road to each cell, in steps to the eight neighbours. Infinite where there is no way.

    `pace` is in minutes a kilometre, and NaN where nobody can walk. A step is measured along the ground.

    >>> walking_minutes(np.full((1, 3), 30.0), np.array([[True, False, False]]), 500)
    array([[ 0., 15., 30.]])
    """
    height, width = pace.shape
    number = np.arange(pace.size, dtype=np.int32).reshape(pace.shape)
    minutes, targets = np.full((*pace.shape, 4), np.inf), np.zeros((*pace.shape, 4), dtype=np.int32)
    for at, (down, right) in enumerate(((0, 1), (1, -1), (1, 0), (1, 1))):
        here = np.s_[: height - down, max(0, -right) : width - max(0, right)]
        there = np.s_[down:, max(0, right) : width - max(0, -right)]
        run = metres * np.hypot(down, right)
        rise = 0 if elevation is None else np.nan_to_num(elevation[there] - elevation[here])
        stretch = np.hypot(run, rise) / 1000 * vertical_factor(np.degrees(np.arctan2(rise, run)))
        minutes[(*here, at)], targets[(*here, at)] = stretch * (pace[here] + pace[there]) / 2, number[there]
    is_open = np.isfinite(minutes)
    starts = np.r_[0, is_open.sum(axis=2).cumsum()].astype(np.int32)
    graph = sparse.csr_array((minutes[is_open], targets[is_open], starts), shape=(pace.size, pace.size))
    del minutes, targets
    return dijkstra(graph, directed=False, indices=number[roads], min_only=True).reshape(pace.shape)
