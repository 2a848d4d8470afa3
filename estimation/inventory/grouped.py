"""Samples with equal chances within strata, of single plots or of clusters."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints, first_positions, tally
from estimation.designs import Design, DesignKind
from estimation.inventory.samples import Joint, Sample, as_columns
from estimation.notices import InputError, Notice, listed
from estimation.strata import Strata


class GroupedSample(Sample):
    """A design of `estimation.Design`, with `strata` by plot. Totals are means times `area`, or the strata's sizes.

    With `is_finite` the sizes count plot-sized units, and bring the correction `1 - n_h / N_h`.

    With `clusters`, which names each plot's, the cluster is the sampling unit (Tomppo et al. 2014, eq. 9 to 12). Plots
    weigh equally within a stratum, so its mean is a ratio of cluster sums to plot counts, which is linearised.

    >>> strata = Strata.from_names(["a", "a", "b", "b"], {"a": 4, "b": 2})
    >>> total = GroupedSample(DesignKind.STRATIFIED, strata, is_finite=True).total([1, 3, 5, 9])
    >>> print(total.value, total.covariance.round(9))
    [22.] [[8.]]
    """

    def __init__(
        self,
        kind: DesignKind,
        strata: Strata,
        *,
        area: float | None = None,
        is_finite: bool = False,
        clusters: ArrayLike | None = None,
    ) -> None:
        self.strata, self.area = strata, float(strata.sizes.sum()) if area is None else area
        plots = np.arange(len(strata.of_plot))
        cluster, names = pd.factorize(plots if clusters is None else np.asarray(clusters, dtype=object))
        units = strata.keeping(first_positions(cluster))
        if (strays := units.of_plot[cluster] != strata.of_plot).any():
            text = Notice(
                "These clusters have plots in several strata: %(names)s. Give each plot the stratum in which its "
                "cluster was drawn. If numbers start again in each stratum, make them differ.",
                names=listed(names[np.unique(cluster[strays])]),
            )
            raise InputError(text)
        _refuse_too_few(kind, units)
        self.design = Design(kind, units, self.area)
        self.is_clustered = len(names) < len(plots)
        self.sums = tally(cluster, plots, np.ones(len(plots)), (len(names), len(plots)))
        if is_finite and (too_many := strata.counts > strata.sizes).any():
            if names_over := strata.names_where(too_many):
                raise InputError(Notice("There are more plots than units in: %(names)s.", names=names_over))
            raise InputError(Notice("There are more plots than the region has units."))
        self.unsampled = 1 - strata.counts / strata.sizes if is_finite else np.ones(len(strata.names))

    def units_in(self, inside: Floats) -> Ints:
        return super().units_in(self.sums @ inside)

    def total(self, values: ArrayLike) -> Joint:
        table, units = as_columns(values), self.design.strata
        means = (self.strata.membership() @ table / self.strata.counts[:, None])[units.of_plot]
        usual_plots = (self.strata.counts / units.counts)[units.of_plot, None]
        deviations = (self.sums @ table - means * self.sums.sum(axis=1)[:, None]) / usual_plots
        linear = means + deviations * np.sqrt(self.unsampled)[units.of_plot, None]
        design = self.design
        return Joint(design.mean(linear).value, design.covariance(linear), design.degrees_of_freedom).scaled(self.area)


def _refuse_too_few(kind: DesignKind, units: Strata) -> None:
    """`Design` would refuse these too, but speaks of labelling."""
    if (thin := units.counts < 2).any():
        if not kind.uses_strata:
            raise InputError(Notice("An estimate needs at least two plots or clusters with a value."))
        text = Notice(
            "These strata have fewer than two plots or clusters with a value: %(names)s. Measure more, or merge each "
            "with a similar stratum.",
            names=units.names_where(thin),
        )
        raise InputError(text)
    if kind == DesignKind.TWO_PHASE and (wrong := (units.sizes % 1 != 0) | (units.sizes < units.counts)).any():
        text = Notice(
            "A stratum's first-phase count is a whole number, no smaller than its field plots or clusters. "
            "Correct: %(names)s.",
            names=units.names_where(wrong),
        )
        raise InputError(text)
