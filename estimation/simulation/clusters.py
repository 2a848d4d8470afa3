"""Clusters of plots on a grid, and the time that each takes (Tomppo et al. 2014, sections 3.2 and 3.3.2)."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.simulation.landscape import Landscape

MAX_PLOTS = 16
DRIVE, PAUSE, DAY, NEARLY_A_DAY = 50, 60, 480, 350
DETOUR = 1.1


class Shape(StrEnum):
    L = "L"
    LINE = "line"
    SQUARE = "square"


@dataclass(frozen=True)
class Layout:
    shape: Shape
    plots: int
    spacing: float

    @cached_property
    def offsets(self) -> Floats:
        """Metres east and south of the cluster's corner, in the order in which a crew walks.

        >>> Layout(Shape.L, 4, 100).offsets.tolist()
        [[0.0, -200.0], [0.0, -100.0], [0.0, 0.0], [100.0, 0.0]]
        """
        step = np.arange(self.plots, dtype=float)
        if self.shape == Shape.SQUARE:
            corners = np.arange(5) * self.plots / 4
            east, south = (np.interp(step, corners, np.multiply(path, self.plots / 4)) for path in ROUND_A_SQUARE)
        else:
            along = step - (self.plots // 2 if self.shape == Shape.L else 0)
            east, south = np.maximum(along, 0), np.minimum(along, 0)
        return np.column_stack([east, south]) * self.spacing

    @cached_property
    def kilometres(self) -> Floats:
        """For each set of plots on land, as bits: along the tract from the first to the last, and straight back."""
        is_land = (np.arange(2**self.plots)[:, None] >> np.arange(self.plots)) & 1
        first, last = is_land.argmax(axis=1), self.plots - 1 - is_land[:, ::-1].argmax(axis=1)
        back = np.linalg.norm(self.offsets[last] - self.offsets[first], axis=1)
        return (((last - first) * self.spacing + back) / 1000).astype(np.float32)

    def pixels(self, landscape: Landscape, easts: Floats, souths: Floats) -> tuple[Ints, Ints]:
        """For each plot and corner, the position of its row and its column, which add up to that of its pixel."""

        def along(corners: Floats, offsets: Floats, length: int) -> Ints:
            cells = np.floor((offsets[:, None] + corners) / landscape.metres).astype(np.intp)
            return np.where((cells >= 0) & (cells < length), cells, length)

        height, width = landscape.shape
        return along(souths, self.offsets[:, 1], height) * (width + 1), along(easts, self.offsets[:, 0], width)


ROUND_A_SQUARE = ([0, 1, 1, 0, 0], [0, 0, -1, -1, 0])


class Clusters:
    """`found` has what the landscape holds at each plot, with a row for each plot and a column for each cluster."""

    def __init__(self, landscape: Landscape, layout: Layout, found: NDArray[Any]) -> None:
        self.landscape, self.layout, self.found = landscape, layout, found
        self.ground = np.ascontiguousarray(found["ground"])
        self.is_land = self.ground > 0
        self.plots = self.is_land.sum(axis=0, dtype=np.uint8)

    def mean_values(self) -> Floats:
        return self.found["value"].sum(axis=0) / np.maximum(self.plots, 1)

    def slope_classes(self, limits: Floats) -> Ints:
        """That of the median plot on land."""
        slopes = self.ground.astype(np.uint8)
        above = [(slopes >= limit).sum(axis=0, dtype=np.uint8) > self.plots // 2 for limit in limits.astype(np.uint8)]
        return np.sum(above, axis=0, dtype=np.uint8)

    def minutes(self) -> Floats:
        """The drive, the walk to the nearest plot and back, the round of the plots, their measuring, and the pause."""
        pattern = np.zeros(len(self.plots), dtype=np.uint16)
        effort, access = np.zeros(len(pattern), dtype=np.complex64), self.found["access"][0].copy()
        for at, ground in enumerate(self.ground):
            pattern |= self.is_land[at] * np.uint16(1 << at)
            effort += self.landscape.efforts.take(ground, mode="clip")
            np.minimum(access, self.found["access"][at], out=access)
        tract = self.layout.kilometres.take(pattern) * effort.real / np.maximum(self.plots, 1)
        return DRIVE + PAUSE + DETOUR * (np.float32(2) * access + tract) + effort.imag

    def days(self) -> Floats:
        return np.where(self.plots > 0, crew_days(self.minutes()), 0)


def crew_days(minutes: Floats) -> Floats:
    """After 350 minutes a crew starts no other cluster.

    >>> crew_days(np.array([240.0, 351, 480, 720]))
    array([0.5, 1. , 1. , 1.5])
    """
    return np.where((minutes > NEARLY_A_DAY) & (minutes <= DAY), 1, minutes / DAY)
