"""Strips of remote sensing with field plots inside them, drawn at random at both stages (Ringvall et al. 2016)."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Flags, Floats, Ints
from estimation.inventory.domains import DomainEstimates
from estimation.inventory.samples import Joint, as_columns
from estimation.notices import InputError, Notice, listed


@dataclass(frozen=True, kw_only=True)
class Strips:
    """`units` and `predicted_totals` have a row for each strip drawn, and a column for each stratum.

    With no strata they have one column. `strip` and `stratum` give each plot's row and column, and `residuals` its
    measured less its predicted value. `total_strips` is the number that could have been drawn.

    >>> strips = Strips(
    ...     names=["1", "2"], units=np.array([[10.0], [30]]), predicted_totals=np.array([[50.0], [110]]),
    ...     strip=np.array([0, 0, 1, 1]), stratum=np.zeros(4, int), residuals=np.array([0, 2.0, -1, 3]), total_strips=4,
    ... )
    >>> print(strips.horvitz_thompson().value, strips.ratio([100]).value)
    [400.] [500.]
    """

    names: Sequence[str]
    strata: Sequence[str] = ("",)
    units: Floats
    predicted_totals: Floats
    strip: Ints
    stratum: Ints
    residuals: Floats
    total_strips: int

    def __post_init__(self) -> None:
        faults = []
        if not 2 <= len(self.names) <= self.total_strips:
            text = Notice(
                "%(count)s strips were drawn of %(total)s. There must be at least 2, and no more than in all.",
                count=len(self.names),
                total=self.total_strips,
            )
            faults.append(text)
        if sizeless := self._named((self.counts > 0) & (self.units == 0)):
            faults.append(Notice("These strips have plots but no size: %(names)s.", names=sizeless))
        elif crowded := self._named(self.counts > self.units):
            faults.append(Notice("There are more plots than units in: %(names)s.", names=crowded))
        if missed := listed(np.compress(~self.units.any(axis=0), self.strata)):
            faults.append(Notice("No strip crosses these strata: %(names)s. Merge them with others.", names=missed))
        if faults:
            raise InputError(*faults)

    def _named(self, cells: Flags) -> str:
        return listed(" × ".join(filter(None, (self.names[i], self.strata[h]))) for i, h in np.argwhere(cells))

    def _summed(self, column: Floats) -> Floats:
        cell = self.strip * len(self.strata) + self.stratum
        return np.bincount(cell, column, minlength=self.units.size).reshape(self.units.shape).astype(float)

    @cached_property
    def counts(self) -> Floats:
        return self._summed(np.ones(len(self.strip)))

    @cached_property
    def _corrections(self) -> Floats:
        return self._summed(self.residuals) / np.maximum(self.counts, 1)

    @cached_property
    def totals(self) -> Floats:
        """Of each strip and stratum: eq. 6 and 14."""
        return self.predicted_totals + self.units * self._corrections

    @cached_property
    def _within(self) -> Floats:
        """Eq. 16, summed over the strips."""
        squares = self._summed((self.residuals - self._corrections[self.strip, self.stratum]) ** 2)
        unsampled = 1 - self.counts.sum(axis=1) / np.maximum(self.units.sum(axis=1), 1)
        variances = squares / np.maximum(self.counts - 1, 1) / np.maximum(self.counts, 1)
        return (self.units**2 * unsampled[:, None] * variances).sum(axis=0)

    def _expanded(self, by_strip: Floats, within: ArrayLike) -> Joint:
        drawn, total = len(self.names), self.total_strips
        between = total**2 * (1 / drawn - 1 / total) * np.atleast_2d(np.cov(by_strip, rowvar=False))
        return Joint(by_strip.mean(axis=0) * total, between + np.diag(np.asarray(within)) * total / drawn, drawn - 1)

    def horvitz_thompson(self) -> Joint:
        """Each stratum's total, with no use of its size."""
        return self._expanded(self.totals, self._within)

    def area(self) -> Joint:
        """Each stratum's units, as the strips estimate them."""
        return self._expanded(self.units, np.zeros(len(self.strata)))

    def mean(self) -> Joint:
        """Each stratum's mean by unit: eq. 13, 15 and 17 divided by the sizes."""
        ratio = self.totals.sum(axis=0) / self.units.sum(axis=0)
        residuals = self._expanded(self.totals - ratio * self.units, self._within).scaled(1 / self.area().value)
        return Joint(ratio, residuals.covariance, residuals.degrees_of_freedom)

    def ratio(self, sizes: ArrayLike) -> Joint:
        """Each stratum's total from its known units (eq. 5 and 13). `summed()` is the post-stratified total."""
        sizes = np.asarray(sizes, dtype=float)
        if (too_small := sizes * (1 + 1e-9) < self.units.sum(axis=0)).any():
            if not (names := listed(np.compress(too_small, self.strata))):
                raise InputError(Notice("The strips have more units than the region has."))
            raise InputError(Notice("The strips have more units than there are in all, in: %(names)s.", names=names))
        return self.mean().scaled(sizes)

    def conditional_mean(self, stratum_strips: ArrayLike) -> Joint:
        """As `mean`, given how many of all strips cross each stratum (eq. A19). Correlations stay as they were."""
        known, drawn = np.asarray(stratum_strips, dtype=float), (self.units > 0).sum(axis=0)
        if (wrong := (known < drawn) | (known > self.total_strips) | (drawn < 2)).any():
            text = Notice(
                "The count of strips that cross a stratum must lie between those drawn, at least 2, and all strips. "
                "Correct: %(names)s.",
                names=listed(np.compress(wrong, self.strata)),
            )
            raise InputError(text)
        mean, share = self.mean(), len(self.names) / self.total_strips
        spread = ((self.totals - mean.value * self.units) ** 2).sum(axis=0) / (drawn - 1)
        variance = (drawn * (1 - share) * spread + share * self._within) / self.units.sum(axis=0) ** 2
        usual = np.diag(mean.covariance)
        stretch = np.sqrt(np.divide(variance, usual, out=np.ones(len(usual)), where=usual > 0))
        return Joint(mean.value, mean.scaled(stretch).covariance, mean.degrees_of_freedom)

    def estimates(
        self, sizes: ArrayLike | None = None, stratum_strips: ArrayLike | None = None
    ) -> tuple[DomainEstimates, DomainEstimates]:
        """For the whole region and for each stratum: by ratio where `sizes` are known, else Horvitz-Thompson."""
        mean = self.mean() if stratum_strips is None else self.conditional_mean(stratum_strips)
        is_lone = (self.units > 0).sum(axis=0) < 2
        if sizes is None:
            total, area = self.horvitz_thompson(), self.area()
            whole_total, ratio = total.summed(), self.totals.sum() / self.units.sum()
            residuals = self._expanded(self.totals - ratio * self.units, self._within).summed()
            whole_mean = Joint(np.array([ratio]), residuals.covariance / area.value.sum() ** 2, mean.degrees_of_freedom)
        else:
            area = Joint(np.asarray(sizes, dtype=float), np.zeros_like(mean.covariance), mean.degrees_of_freedom)
            total, whole_total = mean.scaled(area.value), self.ratio(area.value).summed()
            whole_mean = whole_total.scaled(1 / area.value.sum())
        mean, total = mean.without_variance(is_lone), total.without_variance(is_lone)
        plots = self.counts.sum(axis=0).astype(int)
        return (
            DomainEstimates(
                [None], plots.sum(keepdims=True), whole_mean, whole_total, area.summed(), self._warnings(is_lone)
            ),
            DomainEstimates(self.strata, plots, mean, total, area),
        )

    def _warnings(self, is_lone: Flags) -> list[Notice]:
        empty, single = (int(((self.counts == count) & (self.units > 0)).sum()) for count in (0, 1))
        thin = Notice(
            "Parts of strips with no plot: %(empty)s; with a single plot: %(single)s. The first keep their predictions "
            "uncorrected and neither adds variance, so the estimate may be biased and its interval too narrow.",
            empty=empty,
            single=single,
        )
        lone = Notice(
            "Only one strip crosses these strata, so their error is unknown and the total's too small: %(names)s.",
            names=listed(np.compress(is_lone, self.strata)),
        )
        return [thin] * bool(empty or single) + [lone] * bool(is_lone.any())


def fit_log_link(predictors: ArrayLike, values: ArrayLike) -> tuple[Floats, Callable[[ArrayLike], Floats]]:
    """Fit `log E[y] = b0 + b x` with a variance in proportion to the mean, which allows for plots with nothing on them.

    Gives the coefficients, and the function that predicts.

    >>> coefficients, predict = fit_log_link([0, 0, 1, 1], [1, 3, 5, 7])
    >>> predict([0, 1, 2]).round(4)
    array([ 2.,  6., 18.])
    """
    from statsmodels.genmod import families  # Slow to load.
    from statsmodels.genmod.generalized_linear_model import GLM

    def with_constant(table: ArrayLike) -> Floats:
        return np.insert(as_columns(table), 0, 1, axis=1)

    table, values = with_constant(predictors), np.asarray(values, dtype=float)
    if (values < 0).any() or not values.any():
        raise InputError(Notice("A log-link model needs values of zero or more, and some above zero."))
    if np.linalg.matrix_rank(table) < table.shape[1] or len(table) <= table.shape[1]:
        raise InputError(Notice("Use fewer predictors: one is constant or repeats others, or plots are too few."))
    with warnings.catch_warnings(action="ignore"):
        fitted = GLM(values, table, family=families.Poisson()).fit()
    if not fitted.converged:
        raise InputError(Notice("The model could not be fitted. Try other predictors."))
    return fitted.params, lambda cells: np.exp(with_constant(cells) @ fitted.params)
