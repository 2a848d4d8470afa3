"""Draws a design again and again. Each replicate has its own random stream, so chunks can run anywhere."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np

from estimation.arrays import Floats
from estimation.simulation.designs import Drawn, Plan

CHUNK = 25
QUANTITIES = ("area", "total", "mean")


def chunks_of(replicates: int) -> list[range]:
    return [range(start, min(start + CHUNK, replicates)) for start in range(0, replicates, CHUNK)]


def replicate(plan: Plan, seed: int, number: int) -> Drawn:
    return plan.draw(np.random.default_rng([seed, 1, number]))


def with_means(sums: Floats) -> Floats:
    """The `QUANTITIES` from areas and totals. A mean is NaN where there is no area."""
    return np.array([*sums, sums[1] / np.where(sums[0] > 0, sums[0], np.nan)])


@dataclass(frozen=True)
class Tally:
    """`errors` has the count, sum and sum of squares of estimate less truth, by quantity, district and class.

    `efforts` sums the replicates, crew days, clusters, and the plots in all and in each class.
    """

    errors: Floats
    efforts: Floats

    @staticmethod
    def joined(parts: Iterable["Tally"]) -> "Tally":
        """Given in the same order, they sum to the same last digit."""
        return reduce(lambda sums, part: Tally(sums.errors + part.errors, sums.efforts + part.efforts), parts)

    def to_bytes(self) -> bytes:
        np.savez_compressed(packed := io.BytesIO(), errors=self.errors, efforts=self.efforts)
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        return cls(**np.load(io.BytesIO(packed)))

    def bias(self) -> Floats:
        return self.errors[1] / np.where(self.errors[0] > 0, self.errors[0], np.nan)

    def deviation(self) -> Floats:
        count, sums, squares = self.errors
        return np.sqrt((squares - sums * self.bias()).clip(0) / np.where(count > 1, count - 1, np.nan))


def simulate(plan: Plan, truth: Floats, seed: int, replicates: range) -> Tally:
    """`truth` is the landscape's `census`. A replicate with no plot at all gives no estimate."""
    landscape, truth = plan.landscape, with_means(truth)
    errors, efforts = np.zeros((3, *truth.shape)), np.zeros(3 + truth.shape[2])
    for number in replicates:
        drawn = replicate(plan, seed, number)
        error = with_means(landscape.sums(drawn.places, drawn.hectares)) - truth
        is_known = np.isfinite(error) & bool(len(drawn.places))
        error[~is_known] = 0
        errors += (is_known, error, error**2)
        plots = np.bincount(landscape.groups[landscape.at(drawn.places)["ground"] >> 8], minlength=truth.shape[2])
        efforts += (1, drawn.days, np.count_nonzero(np.bincount(drawn.cluster)), len(drawn.places), *plots[1:])
    return Tally(errors, efforts)
