"""The second phase of a two-phase design: strata in a dense grid, and a subsample of each (FAO 2024, 2.2 and 5)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import ndtri

from estimation.allocation import MAX_PLOTS, largest_remainder, scaled_within
from estimation.arrays import Flags, Floats, Ints
from estimation.notices import InputError, Notice
from estimation.selection import spread_subset
from estimation.strata import Strata

BINS = 1000
NO_PROBABILITY = "p = ?"


def dalenius_hodges(values: Floats, count: int, bins: int = BINS) -> Floats:
    """The limits between at most `count` strata, which cut the running sum of `sqrt(frequency)` into equal parts.

    >>> dalenius_hodges(np.repeat([0.0, 1, 2, 3, 4], [16, 4, 1, 1, 0]), 2, bins=3)
    array([1.])
    """
    if not np.ptp(values):
        return np.zeros(0)
    frequencies, edges = np.histogram(values, bins)
    running = np.sqrt(frequencies).cumsum()
    nearest = np.abs(running - running[-1] * np.arange(1, count)[:, None] / count).argmin(axis=1)
    return edges[np.unique(nearest[nearest < bins - 1]) + 1]


@dataclass(frozen=True)
class FirstPhase:
    """`strata` has an entry for each point of the grid, and their counts as sizes. `places` are in degrees."""

    strata: Strata
    places: Floats

    @classmethod
    def of(cls, names: list[str], stratum: Ints, places: Floats) -> Self:
        """A stratum of one point could give no variance, so that point joins the largest."""
        if len(stratum) < 2:
            raise InputError(Notice("A first phase needs at least two points."))
        counts = np.bincount(stratum, minlength=len(names))
        used, stratum = np.unique(np.where(counts[stratum] < 2, counts.argmax(), stratum), return_inverse=True)
        return cls(Strata(tuple(names[at] for at in used), np.bincount(stratum).astype(float), stratum), places)

    @classmethod
    def by_probability(cls, probability: Floats, count: int, places: Floats) -> Self:
        """Points without a probability are a stratum of their own."""
        known = np.isfinite(probability)
        # Rounded, so that the names say exactly where the strata end.
        limits = np.unique([float(f"{limit:.4g}") for limit in dalenius_hodges(probability[known], count)])
        edges = [f"{edge:g}" for edge in (0, *limits, 1)]
        names = [f"p {low} – {high}" for low, high in pairwise(edges)]
        stratum = np.where(known, np.digitize(probability, limits), len(names))
        return cls.of([*names, NO_PROBABILITY], stratum, places)

    def mean_of(self, probability: Floats) -> Floats:
        """In each stratum, with the grid's mean in place of an unknown one."""
        filled = np.where(np.isfinite(probability), probability, np.nanmean(probability))
        return np.bincount(self.strata.of_plot, filled) / self.strata.sizes

    def allocate(self, shares: Floats, size: int, minimum: int, present: Ints | int = 0) -> Ints:
        """Neyman's allocation for a class with these shares, within what each stratum has and holds already."""
        high = self.strata.sizes
        low = np.minimum(np.maximum(minimum, present), high)
        if not low.sum() <= size <= min(high.sum(), MAX_PLOTS):
            text = Notice(
                "The number of plots must be from %(low)s, which gives each stratum its minimum, to %(high)s.",
                low=int(low.sum()),
                high=int(min(high.sum(), MAX_PLOTS)),
            )
            raise InputError(text)
        # With the floor, a stratum that is not expected to vary takes what the others have no room for.
        scores = high * np.maximum(np.sqrt(shares * (1 - shares)), 1e-6)
        return largest_remainder(scaled_within(scores, low, high, size).round(6), size)

    def margin(self, shares: Floats, counts: Ints, confidence: float = 0.95) -> float:
        """Half the expected interval as a share of the mean, with the first phase's own error."""
        weights, mean = self.strata.weights, self.strata.weights @ shares
        between = weights @ (shares - mean) ** 2 / self.strata.sizes.sum()
        with np.errstate(divide="ignore", invalid="ignore"):
            within = weights**2 @ (shares * (1 - shares) / counts)
            return float(ndtri((1 + confidence) / 2) * np.sqrt(within + between) / mean)

    def check(self, counts: Ints, present: Ints) -> None:
        if (wrong := (counts < np.maximum(present, 2)) | (counts > self.strata.sizes)).any():
            text = Notice(
                "Give each stratum at least two plots, no fewer than it has now, and no more than it has points. "
                "Correct: %(names)s.",
                names=self.strata.names_where(wrong),
            )
            raise InputError(text)

    def select(self, counts: Ints, seed: int, taken: Flags | None = None) -> Ints:
        """The points that bring each stratum to its count, spread evenly. `taken` are in the sample already."""
        strata = self.strata
        taken = np.zeros(len(strata.of_plot), dtype=bool) if taken is None else taken
        self.check(counts, present := strata.keeping(taken).counts)
        random = np.random.default_rng([seed, int(taken.sum())])
        lons, lats = self.places.T
        plane = np.column_stack([(lons - lons[0] + 180) % 360 * np.cos(np.radians(lats.mean())), lats])
        chosen = []
        for at, count in enumerate(counts - present):
            free = np.flatnonzero((strata.of_plot == at) & ~taken)
            chosen.append(free[spread_subset(plane[free], count, random)])
        return np.sort(np.concatenate(chosen))
