"""Means, totals and areas of domains that cut across the strata (Birigazzi et al. 2018)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.arrays import Flags, Floats, Ints
from estimation.inventory.grouped import GroupedSample
from estimation.inventory.samples import Joint, Sample
from estimation.notices import InputError, Notice, listed

ADVISED_PLOTS = 10
# Sizes in a table are rounded.
SIZE_TOLERANCE = 1e-3


@dataclass(frozen=True)
class DomainEstimates:
    """Each figure has one entry for each of `names`. The whole region has the name None."""

    names: Sequence[str | None]
    plots: Ints
    mean: Joint
    total: Joint
    area: Joint
    warnings: list[Notice] = field(default_factory=list)


def _membership(domains: Sequence[str] | None, count: int) -> tuple[list[Any], Floats]:
    if domains is None:
        return [None], np.ones((count, 1))
    of_plot, names = pd.factorize(np.asarray(domains, dtype=object), sort=True)
    return names.tolist(), np.eye(len(names))[of_plot]


def estimate_domains(sample: Sample, values: ArrayLike, domains: Sequence[str] | None = None) -> DomainEstimates:
    """The pi-weighted estimator (eq. 1 and 3; stratified, eq. 8 and 10). Without `domains`, for the whole region.

    A domain in which only one plot or cluster lies has a mean but no variance.
    """
    values = np.asarray(values, dtype=float)
    names, inside = _membership(domains, len(values))
    mean, plots = sample.ratio(inside * values[:, None], inside), inside.sum(axis=0).astype(int)
    units = sample.units_in(inside)
    mean = mean.without_variance(units < 2)
    warnings = _thin_warnings(names, units) if domains is not None else []
    return DomainEstimates(names, plots, mean, sample.total(inside * values[:, None]), sample.total(inside), warnings)


def estimate_ratios(sample: Sample, values: ArrayLike, per: ArrayLike, domains: Sequence[str] | None = None) -> Joint:
    """The total of `values` over the total of `per`, in each domain."""
    y, x = (np.asarray(column, dtype=float)[:, None] for column in (values, per))
    inside = _membership(domains, len(y))[1]
    return sample.ratio(inside * y, inside * x).without_variance(sample.units_in(inside) < 2)


def _thin_warnings(names: Sequence[str], counts: Ints) -> list[Notice]:
    thin = [f"{name} ({count})" for name, count in zip(names, counts, strict=True) if count < ADVISED_PLOTS]
    text = Notice(
        "Fewer than 10 plots or clusters lie in these, so their errors are uncertain, and unknown with only one: "
        "%(names)s.",
        names=listed(thin),
    )
    return [text] * bool(thin)


class Cells:
    """A sample of single plots, by stratum and domain. Arrays have a row for each stratum and a column for each domain.

    `sizes` gives the size of each (stratum, domain), in the unit of the strata. Without it they are estimated.

    >>> from estimation import DesignKind, Strata
    >>> strata = Strata.from_names(["a"] * 4 + ["b"] * 2, {"a": 80, "b": 20})
    >>> sizes = {("a", "wet"): 20, ("a", "dry"): 60, ("b", "wet"): 20}
    >>> domains = ["dry", "dry", "wet", "wet", "wet", "wet"]
    >>> cells = Cells(GroupedSample(DesignKind.STRATIFIED, strata), [1, 3, 10, 12, 20, 22], domains, sizes)
    >>> cells.names, cells.nested().mean.value
    (['dry', 'wet'], array([ 2., 16.]))
    """

    def __init__(
        self,
        sample: GroupedSample,
        values: ArrayLike,
        domains: Sequence[str],
        sizes: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        if sample.is_clustered:
            raise ValueError("Cells need a sample of single plots.")
        self.sample, self.strata, values = sample, sample.strata, np.asarray(values, dtype=float)
        sizes = sizes and {cell: size for cell, size in sizes.items() if size}
        self.names = sorted({*domains, *(domain for _stratum, domain in sizes or ())})
        shape = (len(self.strata.names), len(self.names))
        cell = self.strata.of_plot * shape[1] + pd.Index(self.names, dtype=object).get_indexer(pd.Index(list(domains)))

        def summed(column: Floats) -> Floats:
            return np.bincount(cell, column, minlength=shape[0] * shape[1]).reshape(shape).astype(float)

        self.counts = summed(np.ones(len(cell)))
        self.means = summed(values) / np.maximum(self.counts, 1)
        self.variances = summed((values - self.means.ravel()[cell]) ** 2) / np.maximum(self.counts - 1, 1)
        self.sizes = self._known(sizes) if sizes else self.counts * (self.strata.sizes / self.strata.counts)[:, None]

    def _named(self, cells: Flags) -> list[str]:
        return [f"{self.strata.names[row]} × {self.names[column]}" for row, column in np.argwhere(cells)]

    def _known(self, sizes: Mapping[tuple[str, str], float]) -> Floats:
        strata = self.strata
        if unknown := {stratum for stratum, _domain in sizes} - set(strata.names):
            raise InputError(Notice("These strata have cells but no size: %(names)s.", names=listed(sorted(unknown))))
        known = np.array([[sizes.get((stratum, name), 0) for name in self.names] for stratum in strata.names], float)
        sums = known.sum(axis=1)
        faults = [
            Notice(
                "The cell sizes of stratum %(name)s add up to %(sum)s, but its size is %(size)s.",
                name=strata.names[at],
                sum=f"{sums[at]:.10g}",
                size=f"{strata.sizes[at]:.10g}",
            )
            for at in np.flatnonzero(~np.isclose(sums, strata.sizes, rtol=SIZE_TOLERANCE))[:20]
        ]
        if sizeless := self._named((self.counts > 0) & ~(known > 0)):
            faults.append(Notice("These cells have plots but no size: %(names)s.", names=listed(sizeless)))
        if faults:
            raise InputError(*faults)
        return known

    @property
    def _weights(self) -> Floats:
        return self.sizes / self.sizes.sum(axis=0)

    @property
    def _shares(self) -> Floats:
        return self.sizes / self.strata.sizes[:, None]

    def within_cells(self) -> Joint:
        """Eq. 13 with the variance of eq. 17. In one stratum these are eq. 4 and 7, for the sample mean."""
        parts = self._weights**2 * self.sample.unsampled[:, None] * self.variances / np.maximum(self.counts, 1)
        variances = np.where((self.counts == 1).any(axis=0), np.nan, parts.sum(axis=0))
        return Joint(
            (self._weights * self.means).sum(axis=0), np.diag(variances), self.sample.design.degrees_of_freedom
        )

    def nested(self) -> DomainEstimates:
        """The nested group estimator, for known sizes."""
        exists = self.sizes > 0
        if thin := self._named(exists & (self.counts < 2)):
            text = Notice(
                "These cells of stratum and domain have fewer than 2 plots: %(names)s. Merge domains, or leave the "
                "cell sizes out to get pi-weighted means.",
                names=listed(thin),
            )
            raise InputError(text)
        mean, areas = self.within_cells(), self.sizes.sum(axis=0) * self.sample.area / self.strata.sizes.sum()
        area = Joint(areas, np.zeros_like(mean.covariance), mean.degrees_of_freedom)
        warnings = _thin_warnings(self._named(exists), self.counts[exists].astype(int))
        return DomainEstimates(
            self.names, self.counts.sum(axis=0).astype(int), mean, mean.scaled(areas), area, warnings
        )

    def naive_means(self) -> Floats:
        """Of each domain's plots, whatever their strata (eq. 4)."""
        return (self.counts * self.means).sum(axis=0) / self.counts.sum(axis=0)

    def naive_bias(self) -> Floats:
        """What this allocation is expected to add to the naive mean (appendix A), with the cell means as estimated."""
        expected = self._shares * self.strata.counts[:, None]
        return ((expected / expected.sum(axis=0) - self._weights) * self.means).sum(axis=0)

    def optimal_allocation(self, plots: float) -> Floats:
        """The plots in each stratum that would estimate each domain best (eq. 20). NaN where a variance is unknown."""
        needs = self._weights * np.sqrt(self.variances / np.where(self.sizes > 0, self._shares, 1))
        totals = np.where((self.counts == 1).any(axis=0), 0, needs.sum(axis=0))
        return plots * needs / np.where(totals > 0, totals, np.nan)
