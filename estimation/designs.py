"""Sampling designs, and the means, totals and ratios that follow from them."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from estimation.arrays import Flags, Floats, combine
from estimation.notices import InputError, Notice
from estimation.results import Estimate
from estimation.strata import Strata

PlotValues: TypeAlias = ArrayLike | sparse.sparray


class DesignKind(StrEnum):
    SRS = "srs"
    SYSTEMATIC = "systematic"
    STRATIFIED = "stratified"
    POST_STRATIFIED = "post-stratified"
    TWO_PHASE = "two-phase"

    @property
    def uses_strata(self) -> bool:
        return self not in (DesignKind.SRS, DesignKind.SYSTEMATIC)


@dataclass(frozen=True)
class Design:
    """How the plots were drawn from a region of the given area. Every estimator takes one.

    With stratum shares `W_h`, and the mean `y_h` and variance `s2_h` of `n_h` plot values, the mean is
    `sum W_h y_h`. Its variance (FAO 2024, equations 4, 6 and 7; Cochran 1977, chapter 12) is

    - simple random, systematic: `s2 / n`
    - stratified: `sum W_h^2 s2_h / n_h`
    - post-stratified: `sum (W_h / n + (1 - W_h) / n^2) s2_h`
    - two-phase, where sizes are first-phase counts `m_h` that sum to `m`:
      `sum W_h (m_h - 1) / (m - 1) s2_h / n_h + sum W_h (y_h - y)^2 / (m - 1)`

    Plots sample a continuum, so there is no finite population correction.

    `post_strata` scale the weights of a stratified sample so that they sum to the known size of each class of another
    map. The variance is then that of the scaled residuals from each of those classes' means.

    >>> strata = Strata.from_names(["a", "a", "b", "b"], {"a": 75, "b": 25})
    >>> forest = Design(DesignKind.STRATIFIED, strata, area=100).total([1, 1, 0, 1])
    >>> print(forest.value, forest.se)
    [87.5] [12.5]
    """

    kind: DesignKind
    strata: Strata
    area: float = 1.0
    post_strata: Strata | None = None

    def __post_init__(self) -> None:
        if not 0 < self.area < 1e100:
            raise InputError(Notice("The total area must be a number above zero."))
        if self.kind.uses_strata:
            self._check_strata(self.strata)
        elif len(self.strata.names) != 1:
            raise ValueError(f"The {self.kind} design takes Strata.single().")
        elif self.plot_count < 2:
            raise InputError(Notice("An estimate needs at least two plots with usable labels."))
        if self.post_strata:
            if self.kind != DesignKind.STRATIFIED:
                raise InputError(
                    Notice(
                        "Only a stratified sample takes a second map. For one with equal chances, give that map as "
                        "the strata."
                    )
                )
            self._check_strata(self.post_strata)

    @classmethod
    def simple(cls, plot_count: int, area: float = 1.0) -> Self:
        return cls(DesignKind.SRS, Strata.single(plot_count), area)

    def keeping(self, plots: Flags) -> "Design":
        """The design of the plots that responded."""
        return replace(
            self, strata=self.strata.keeping(plots), post_strata=self.post_strata and self.post_strata.keeping(plots)
        )

    def plot_weights(self) -> Floats:
        """Each plot's part in a mean. They sum to 1."""
        return (self.strata.weights / self.strata.counts)[self.strata.of_plot] * self._scaling()

    def equal_weight_cells(self) -> Strata:
        """The groups of plots that weigh the same, each as large as its plots' weights together."""
        if self.post_strata is None:
            return self.strata
        cell = combine(self.strata.of_plot, self.post_strata.of_plot)
        sizes = np.bincount(cell, self.plot_weights()).astype(float)
        return Strata(tuple(map(str, range(len(sizes)))), sizes, cell)

    def _scaling(self) -> Floats | float:
        if self.post_strata is None:
            return 1.0
        drawn = (self.strata.weights / self.strata.counts)[self.strata.of_plot]
        return (self.post_strata.weights / np.bincount(self.post_strata.of_plot, drawn))[self.post_strata.of_plot]

    def _check_strata(self, strata: Strata) -> None:
        counts, sizes = strata.counts, strata.sizes
        faults = []
        if (counts == 0).any():
            faults.append(
                Notice(
                    "These strata have an area but no usable plot: %(names)s. "
                    "Label at least two plots in each, or merge it with a similar stratum.",
                    names=strata.names_where(counts == 0),
                )
            )
        if (counts == 1).any():
            faults.append(
                Notice(
                    "These strata have a single usable plot, which gives no variance: %(names)s. "
                    "Label another plot in each, or merge it with a similar stratum.",
                    names=strata.names_where(counts == 1),
                )
            )
        if self.kind == DesignKind.TWO_PHASE and (wrong := (sizes % 1 != 0) | (sizes < counts)).any():
            faults.append(
                Notice(
                    "In a two-phase design a stratum's size is its count of first-phase plots: "
                    "a whole number, no smaller than its labelled plots. Correct: %(names)s.",
                    names=strata.names_where(wrong),
                )
            )
        if faults:
            raise InputError(*faults)

    @property
    def plot_count(self) -> int:
        return len(self.strata.of_plot)

    @property
    def degrees_of_freedom(self) -> int:
        return self.plot_count - len(self.strata.names)

    def mean(self, values: PlotValues) -> Estimate:
        """The region's mean of each column of `values`, which has one row a plot."""
        table, weights = _as_table(values), self.strata.weights
        if self.post_strata:
            mean, residuals = self._about_second_map(self.post_strata, table)
            means, variances = self._stratum_moments(_as_table(residuals))
        else:
            means, variances = self._stratum_moments(table)
            mean = weights @ means
        parts = self._variance_factors()[:, None] * variances
        variance = parts.sum(axis=0)
        if self.kind == DesignKind.TWO_PHASE:
            variance += weights @ (means - mean) ** 2 / (self.strata.sizes.sum() - 1)
        return Estimate(mean, variance, self.degrees_of_freedom, parts)

    def covariance(self, values: PlotValues) -> Floats:
        """Of the means of the columns. Its diagonal is their variance."""
        table, strata = _as_table(values), self.strata
        dense = self._about_second_map(self.post_strata, table)[1] if self.post_strata else table.toarray()
        means = strata.membership() @ dense / strata.counts[:, None]
        deviations = dense - means[strata.of_plot]
        covariance = deviations.T @ (
            deviations * (self._variance_factors() / (strata.counts - 1))[strata.of_plot, None]
        )
        if self.kind == DesignKind.TWO_PHASE:
            between = means - strata.weights @ means
            covariance += between.T @ (between * strata.weights[:, None]) / (strata.sizes.sum() - 1)
        return covariance

    def _about_second_map(self, post: Strata, table: sparse.csr_array) -> tuple[Floats, Floats]:
        """The mean, and the scaled residuals."""
        class_means = (post.membership().multiply(self.plot_weights()) @ table).toarray() / post.weights[:, None]
        residuals = (table.toarray() - class_means[post.of_plot]).round(12) * np.reshape(self._scaling(), (-1, 1))
        return post.weights @ class_means, residuals

    def total(self, values: PlotValues) -> Estimate:
        """The mean times the region's area: for plot shares of a class, the area of that class."""
        return self.mean(values).scaled(self.area)

    def ratio(self, numerators: PlotValues, denominators: PlotValues) -> Estimate:
        """`R = Y / X` column by column, with the variance of the residual `(y - R x) / X`. NaN where `X` is 0."""
        y, x = _as_table(numerators), _as_table(denominators)
        x_mean = self.mean(x).value
        defined = x_mean != 0
        divisor = np.where(defined, x_mean, 1.0)
        ratio = self.mean(y).value / divisor
        variance = self.mean(y - x.multiply(ratio)).variance / divisor**2
        return Estimate(np.where(defined, ratio, np.nan), np.where(defined, variance, np.nan), self.degrees_of_freedom)

    def _variance_factors(self) -> Floats:
        weights, counts, n = self.strata.weights, self.strata.counts, self.plot_count
        if self.kind == DesignKind.POST_STRATIFIED:
            return weights / n + (1 - weights) / n**2
        if self.kind == DesignKind.TWO_PHASE:
            return weights * (self.strata.sizes - 1) / (self.strata.sizes.sum() - 1) / counts
        return weights**2 / counts

    def _stratum_moments(self, table: sparse.csr_array) -> tuple[Floats, Floats]:
        if table.shape[0] != self.plot_count:
            raise ValueError(f"The design has {self.plot_count} plots, but the values have {table.shape[0]} rows.")
        entries = table.tocoo()
        stratum, counts = self.strata.of_plot[entries.row], self.strata.counts[:, None]
        cell, shape = stratum * table.shape[1] + entries.col, (len(counts), table.shape[1])

        def summed(values: Floats) -> Floats:
            return np.bincount(cell, values, minlength=shape[0] * shape[1]).reshape(shape).astype(float)

        means = summed(entries.data) / counts
        # Squares are taken about the mean, so that a constant has no variance from rounding.
        zeros = counts - summed(np.ones(len(stratum)))
        squares = summed((entries.data - means[stratum, entries.col]) ** 2) + zeros * means**2
        return means, squares / (counts - 1)


def _as_table(values: PlotValues) -> sparse.csr_array:
    if sparse.issparse(values):
        return sparse.csr_array(values)
    dense = np.asarray(values, dtype=float)
    return sparse.csr_array(dense.reshape(len(dense), -1))
