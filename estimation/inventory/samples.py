"""Samples with any inclusion probabilities (Mandallaz 2008, chapter 2)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Flags, Floats, Ints
from estimation.notices import InputError, Notice, listed
from estimation.results import Estimate


@dataclass(frozen=True)
class Joint:
    """Several estimates with their covariance matrix. NaN marks a figure that the sample cannot give."""

    value: Floats
    covariance: Floats
    degrees_of_freedom: int

    def scaled(self, factors: ArrayLike) -> "Joint":
        factors = np.broadcast_to(np.asarray(factors, dtype=float), self.value.shape)
        return Joint(self.value * factors, self.covariance * np.outer(factors, factors), self.degrees_of_freedom)

    def summed(self) -> "Joint":
        return Joint(self.value.sum(keepdims=True), self.covariance.sum(keepdims=True), self.degrees_of_freedom)

    def without_variance(self, unknown: Flags) -> "Joint":
        return Joint(self.value, self.scaled(np.where(unknown, np.nan, 1)).covariance, self.degrees_of_freedom)

    def estimate(self) -> Estimate:
        """A negative variance, which unbiased estimators can give, becomes NaN."""
        variance = np.diag(self.covariance)
        is_rounding = np.abs(variance) <= 1e-13 * self.value**2
        variance = np.where(variance >= 0, variance, np.where(is_rounding, 0, np.nan))
        return Estimate(self.value, variance, self.degrees_of_freedom)


def as_columns(values: ArrayLike) -> Floats:
    table = np.asarray(values, dtype=float)
    return table.reshape(len(table), -1)


class Sample(ABC):
    """Values have one row a plot, and one column a variable."""

    @abstractmethod
    def total(self, values: ArrayLike) -> Joint: ...

    def units_in(self, inside: Floats) -> Ints:
        """How many sampling units lie in each of these groups of plots."""
        return (inside > 0).sum(axis=0)

    def ratio(self, numerators: ArrayLike, denominators: ArrayLike) -> Joint:
        """`R = Y / X` column by column, with the covariance of the totals of `(y - R x) / X`. NaN where `X` is 0."""
        y, x = np.broadcast_arrays(as_columns(numerators), as_columns(denominators))
        divisor = self.total(x).value
        inverse = np.divide(1, divisor, out=np.zeros(len(divisor)), where=divisor != 0)
        ratio = self.total(y).value * inverse
        residuals = self.total((y - x * ratio) * inverse)
        return Joint(ratio, residuals.covariance, residuals.degrees_of_freedom).scaled(np.where(divisor, 1, np.nan))

    def mean(self, values: ArrayLike) -> Joint:
        """The weighted sample mean (eq. 2.19)."""
        table = as_columns(values)
        return self.ratio(table, np.ones(len(table)))


@dataclass(frozen=True)
class ScaledSample(Sample):
    """Totals are the weighted means of `sample` times the known `area` of the region."""

    sample: Sample
    area: float

    def total(self, values: ArrayLike) -> Joint:
        return self.sample.mean(values).scaled(self.area)


class VarianceForm(StrEnum):
    HORVITZ_THOMPSON = "horvitz-thompson"
    # Only for designs whose number of plots is fixed.
    YATES_GRUNDY = "yates-grundy"


def refuse_improbable(probabilities: Floats) -> None:
    if (wrong := ~((probabilities > 0) & (probabilities <= 1))).any():
        text = Notice(
            "A probability must be above 0 and at most 1, unlike: %(values)s.", values=listed(probabilities[wrong])
        )
        raise InputError(text)


@dataclass(frozen=True)
class ProbabilitySample(Sample):
    """The Horvitz-Thompson total `sum y_i / p_i` of a sample without replacement.

    `joint[i, j]` is the probability that both plots are drawn, with `p_i` on the diagonal. Without it the plots were
    drawn independently: Poisson sampling, or with one probability for all, Bernoulli sampling.

    >>> total = ProbabilitySample(np.array([0.5, 0.25, 1.0])).total([4, 1, 30])
    >>> print(total.value, total.covariance)
    [42.] [[44.]]
    """

    probabilities: Floats
    joint: Floats | None = None
    form: VarianceForm = VarianceForm.HORVITZ_THOMPSON

    def __post_init__(self) -> None:
        chances = self.probabilities
        refuse_improbable(chances)
        if self.joint is None:
            if self.form == VarianceForm.YATES_GRUNDY:
                raise InputError(Notice("The Yates-Grundy form needs joint probabilities and a fixed number of plots."))
            return
        refuse_improbable(self.joint)
        highest, lowest = np.minimum.outer(chances, chances), np.add.outer(chances, chances) - 1
        is_wrong = (self.joint > highest * (1 + 1e-6)) | (self.joint < lowest - 1e-6)
        is_wrong |= ~np.isclose(self.joint, self.joint.T) | np.diag(~np.isclose(np.diag(self.joint), chances))
        if is_wrong.any():
            text = Notice(
                "These joint probabilities cannot go with the two plots' own: %(values)s.",
                values=listed(np.unique(self.joint[is_wrong])),
            )
            raise InputError(text)

    @classmethod
    def simple(cls, size: int, units: int, form: VarianceForm = VarianceForm.HORVITZ_THOMPSON) -> Self:
        """A simple random sample of `size` among `units`."""
        joint = np.full((size, size), size * (size - 1) / (units * (units - 1)))
        np.fill_diagonal(joint, size / units)
        return cls(np.full(size, size / units), joint, form)

    def total(self, values: ArrayLike) -> Joint:
        chances = self.probabilities
        expanded = as_columns(values) / chances[:, None]
        if self.joint is None:
            covariance = expanded.T @ (expanded * (1 - chances)[:, None])
        else:
            links = 1 - np.outer(chances, chances) / self.joint
            if self.form == VarianceForm.YATES_GRUNDY:
                links -= np.diag(links.sum(axis=1))
            covariance = expanded.T @ links @ expanded
        return Joint(expanded.sum(axis=0), covariance, len(chances) - 1)


@dataclass(frozen=True)
class ReplacementSample(Sample):
    """Draws with replacement, one row a draw. `probabilities` are those of a single draw.

    A probability of 1 marks a unit that was taken with certainty, outside the draws.

    >>> total = ReplacementSample(np.array([0.1, 0.2, 1.0])).total([3, 8, 100])
    >>> print(total.value, total.covariance)
    [135.] [[25.]]
    """

    probabilities: Floats

    def __post_init__(self) -> None:
        refuse_improbable(self.probabilities)
        if (self.probabilities < 1).sum() < 2:
            raise InputError(Notice("Sampling with replacement needs at least two draws."))

    def total(self, values: ArrayLike) -> Joint:
        expanded, is_drawn = as_columns(values) / self.probabilities[:, None], self.probabilities < 1
        drawn = expanded[is_drawn]
        covariance = np.atleast_2d(np.cov(drawn, rowvar=False)) / len(drawn)
        return Joint(drawn.mean(axis=0) + expanded[~is_drawn].sum(axis=0), covariance, len(drawn) - 1)
