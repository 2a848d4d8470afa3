"""How many points a plot should have, judged from a pilot (FAO 2024, section 3.2)."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy.special import stdtrit

from estimation.arrays import Floats, Ints
from estimation.designs import Design
from estimation.notices import InputError, Notice
from estimation.results import Row


def required_plots(variation: float, margin: float, confidence: float = 0.95, t: float | None = None) -> int:
    """Equation 12, `n = (CV t / E)^2`. Unless it is given, `t` has that many degrees of freedom, less one.

    >>> required_plots(50, 10, t=2)
    100
    """
    if t is not None:
        return max(2, math.ceil(round((variation * t / margin) ** 2, 9)))
    sizes = range(2, 10**15)
    return 2 + bisect_left(
        sizes, True, key=lambda n: n >= (variation * stdtrit(n - 1, (1 + confidence) / 2) / margin) ** 2
    )


def total_time(plots: int, points: int, on_point: float, between_plots: float) -> float:
    """Equation 14."""
    return plots * points * on_point + (plots - 1) * between_plots


def plot_variance(between: float, within: float, points: int) -> float:
    """Equation 10, times the number of plots."""
    return between + within / points


def square_offsets(count: int) -> Floats:
    """East and north, for points that are numbered row by row."""
    row, column = np.divmod(np.arange(count), math.ceil(count**0.5))
    return np.column_stack([column, -row]).astype(float)


def regular_subsets(offsets: Floats) -> list[Ints]:
    """From the centre alone to all points: corners, smaller grids, and those with their cells' centres."""
    low, high = offsets.min(axis=0), offsets.max(axis=0)
    patterns: list[list[Any]] = [[(0.5, 0.5)], [(0, 1), (1, 0)]]
    for side in range(2, math.ceil(len(offsets) ** 0.5)):
        steps = np.linspace(0, 1, side)
        nodes = list(product(steps, repeat=2))
        patterns += [nodes, [*nodes, *product((steps[1:] + steps[:-1]) / 2, repeat=2)]]
    subsets = {len(offsets): np.arange(len(offsets))}
    for pattern in patterns:
        distances = np.linalg.norm(offsets - (low + np.array(pattern) * (high - low))[:, None], axis=2)
        if len(nearest := np.unique(distances.round(9).argmin(axis=1))) == len(pattern):
            subsets.setdefault(len(nearest), nearest)
    return [subsets[size] for size in sorted(subsets)]


@dataclass(frozen=True)
class Pilot:
    """`hits[plot, point]` is 1 where the point has the class. A full survey is taken to keep the pilot's allocation."""

    design: Design
    hits: Floats
    offsets: Floats

    def __post_init__(self) -> None:
        if self.hits.shape[1] < 2:
            raise InputError(Notice("The study needs plots of several points."))
        if not 0 < self.mean < 1 - 1e-12:
            raise InputError(Notice("The pilot's points have this class everywhere or nowhere. Choose another."))

    @cached_property
    def mean(self) -> float:
        return float(self.design.mean(self.hits.mean(axis=1)).value[0])

    def variance(self, points: Ints | slice = slice(None)) -> float:
        """That of the estimate from these points alone, times the number of plots."""
        return float(self.design.mean(self.hits[:, points].mean(axis=1)).variance[0]) * self.design.plot_count

    def components(self) -> tuple[float, float]:
        """`C1` between plots and `C2` within them, of equation 9."""
        count, weights = self.hits.shape[1], self.design.plot_weights()
        within = float(len(weights) * weights**2 @ self.hits.var(axis=1, ddof=1))
        return max(0, self.variance() - within / count), within

    def rows(self, margin: float, on_point: float, between_plots: float, confidence: float = 0.95) -> list[Row]:
        """One for each subset of points. `model_seconds` takes the variance from equation 10, not from the subset."""
        rows: list[Row] = []
        for points in regular_subsets(self.offsets):
            count = len(points)
            variances = (self.variance(points), plot_variance(*self.components(), count))
            plots, modelled = (required_plots(each**0.5 / self.mean, margin, confidence) for each in variances)
            rows.append(
                {
                    "points": count,
                    "point_numbers": " ".join(map(str, points + 1)),
                    "cv": variances[0] ** 0.5 / self.mean,
                    "plots": plots,
                    "seconds": total_time(plots, count, on_point, between_plots),
                    "model_seconds": total_time(modelled, count, on_point, between_plots),
                    # A subset that met no variation at all would seem to need only two plots.
                    "is_usable": variances[0] > 0,
                }
            )
        return rows


def quickest(rows: list[Row]) -> Row:
    return min(rows, key=lambda row: (not row["is_usable"], row["seconds"]))
