"""How many plots to draw, and how to share them among the strata (FAO 2024, section 2.1)."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice

MAX_PLOTS = 200_000


class Method(StrEnum):
    PROPORTIONAL = "proportional"
    EQUAL = "equal"
    NEYMAN = "neyman"
    OPTIMAL = "optimal"


def largest_remainder(exact: Floats, size: int) -> Ints:
    counts = exact.astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: size - counts.sum()]] += 1
    return counts


def scaled_within(scores: Floats, low: Floats, high: Floats, total: float, costs: Floats | float = 1) -> Floats:
    """Counts in proportion to the scores as far as their limits allow, which together cost `total`.

    >>> scaled_within(np.array([1.0, 1, 8]), np.zeros(3), np.full(3, 4.0), 10).round(6)
    array([3., 3., 4.])
    """
    largest = 2 * (high / scores).max()
    scale = brentq(lambda factor: (np.clip(factor * scores, low, high) * costs).sum() - total, 0, largest, xtol=1e-15)
    return np.clip(scale * scores, low, high)


@dataclass(frozen=True)
class Expectations:
    """What is expected of the strata. `means` and `deviations` are by stratum and variable; `costs` are of one plot."""

    areas: Floats
    means: Floats
    deviations: Floats
    costs: Floats

    @classmethod
    def of_shares(cls, areas: Floats, shares: Floats, costs: Floats) -> "Expectations":
        return cls(areas, shares, np.sqrt(shares * (1 - shares)), costs)

    @property
    def weights(self) -> Floats:
        return self.areas / self.areas.sum()

    @property
    def mean(self) -> Floats:
        return self.weights @ self.means

    def pooled(self) -> "Expectations":
        """The region as one stratum, for a sample with equal chances."""
        variances = self.weights @ (self.deviations**2 + (self.means - self.mean) ** 2)
        area, cost = np.array([self.areas.sum()]), np.array([self.weights @ self.costs])
        return Expectations(area, self.mean[None], np.sqrt(variances)[None], cost)

    def se(self, counts: Ints) -> Floats:
        """FAO equation 1. It is infinite if a stratum that varies gets no plot."""
        parts = (self.weights[:, None] * self.deviations) ** 2
        with np.errstate(divide="ignore"):
            return np.sqrt(np.divide(parts, counts[:, None], out=np.zeros_like(parts), where=parts > 0).sum(axis=0))

    def margins(self, counts: Ints, confidence: float = 0.95) -> Floats:
        """Half of each variable's interval, as a share of its mean."""
        return ndtri((1 + confidence) / 2) * self.se(counts) / self.mean


@dataclass(frozen=True)
class Allocator:
    """With several variables, Neyman's and the optimal allocation minimise the sum of their relative variances."""

    expected: Expectations
    method: Method
    minimum: int = 0
    exponent: float = 1.0

    def allocate(self, size: int) -> Ints:
        """Strata that would get less than the minimum get that. The rest is rounded by largest remainder."""
        scores = self._scores()
        if not max(1, self._fewest) <= size <= MAX_PLOTS:
            text = Notice(
                "The number of plots must be from %(low)s, which gives each stratum its minimum, to %(high)s.",
                low=max(1, self._fewest),
                high=MAX_PLOTS,
            )
            raise InputError(text)
        free = np.ones(len(scores), dtype=bool)
        while True:
            left = size - self.minimum * int((~free).sum())
            exact = np.where(free, left * scores / scores[free].sum(), self.minimum).round(9)
            if not (short := exact < self.minimum).any():
                break
            free &= ~short
        return largest_remainder(exact, size)

    def for_margin(self, margin: float, confidence: float = 0.95) -> Ints:
        """The smallest sample at which every variable has this relative margin."""
        if not (self.expected.mean > 0).all():
            raise InputError(Notice("A target margin needs an expected share above zero in some stratum."))
        size = self._first_size(lambda counts: (self.expected.margins(counts, confidence) <= margin).all())
        if size > MAX_PLOTS:
            raise InputError(Notice("This margin needs more than %(limit)s plots. Allow a wider one.", limit=MAX_PLOTS))
        return self.allocate(size)

    def for_budget(self, budget: float) -> Ints:
        size = self._first_size(lambda counts: counts @ self.expected.costs > budget) - 1
        if size < max(1, self._fewest):
            raise InputError(Notice("The budget does not pay for each stratum's minimum. Raise it, or merge strata."))
        return self.allocate(size)

    @property
    def _fewest(self) -> int:
        return self.minimum * len(self.expected.areas)

    def _first_size(self, test: Callable[[Ints], object]) -> int:
        sizes = range(max(1, self._fewest), MAX_PLOTS + 1)
        return sizes.start + bisect_left(sizes, True, key=lambda size: bool(test(self.allocate(size))))

    def _scores(self) -> Floats:
        expected = self.expected
        if self.method in (Method.EQUAL, Method.PROPORTIONAL):
            return np.ones(len(expected.areas)) if self.method == Method.EQUAL else expected.weights
        deviations = expected.deviations
        if deviations.shape[1] > 1:
            deviations = deviations / np.where(expected.mean > 0, expected.mean, 1)
        spread = np.linalg.norm(deviations, axis=1)
        if not spread.any():
            raise InputError(Notice("This allocation needs an expected share between 0 and 100%% in some stratum."))
        if self.method == Method.NEYMAN:
            return expected.weights * spread
        return expected.weights * spread**self.exponent / np.sqrt(expected.costs)
