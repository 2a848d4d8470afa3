"""Simulated populations after Birigazzi's table 2 and Ringvall's strips, and repeated samples from them."""

import numpy as np

from estimation import DesignKind, Strata
from estimation.inventory import Cells, GroupedSample, Strips, estimate_domains, fit_log_link

# Table 2 gives the margins only. These cells agree with all its sizes, and with its means and variances to a few %.
CELL_SIZES = {("a", "A"): 56, ("a", "B"): 94, ("b", "A"): 40, ("b", "B"): 130}
CELL_MEANS = {("a", "A"): 15.45, ("a", "B"): 15.69, ("b", "A"): 23.97, ("b", "B"): 24.01}
VARIANCES = {"a": 26.7, "b": 14.0}


def table_2_population():
    """The stratum, domain and value of 320 units."""
    random, values = np.random.default_rng(2), []
    for cell, size in CELL_SIZES.items():
        noise = random.standard_normal(size)
        values += [CELL_MEANS[cell] + (noise - noise.mean()) / noise.std(ddof=1) * VARIANCES[cell[0]] ** 0.5]
    strata, domains = np.repeat(list(CELL_SIZES), list(CELL_SIZES.values()), axis=0).T
    return strata, domains, np.concatenate(values)


def domain_errors(in_a, replicates):
    """By estimator, replicate and domain; and the share of samples left out because a cell had no plot."""
    strata, domains, values = table_2_population()
    truth = [values[domains == name].mean() for name in "AB"]
    random, errors = np.random.default_rng(in_a), []
    layout = Strata.from_names(["a"] * in_a + ["b"] * (35 - in_a), {"a": 150, "b": 170})
    sample = GroupedSample(DesignKind.STRATIFIED, layout, is_finite=True)
    for _ in range(replicates):
        drawn = np.r_[random.choice(150, in_a, replace=False), 150 + random.choice(170, 35 - in_a, replace=False)]
        if len(set(zip(strata[drawn], domains[drawn], strict=True))) == 4:
            cells = Cells(sample, values[drawn], domains[drawn], CELL_SIZES)
            weighted = estimate_domains(sample, values[drawn], domains[drawn]).mean.value
            errors.append(np.array([cells.naive_means(), weighted, cells.within_cells().value]) - truth)
    return np.swapaxes(errors, 0, 1), 1 - len(errors) / replicates


class StripLandscape:
    """200 strips of 300 to 1,500 cells. Biomass and the shares of three strata change from west to east."""

    STRIPS = 200

    def __init__(self):
        random = np.random.default_rng(7)
        lengths = (900 + 500 * np.sin(np.arange(self.STRIPS) / 17) + random.uniform(-100, 100, self.STRIPS)).astype(int)
        self.starts = np.r_[0, lengths.cumsum()]
        strip = np.repeat(np.arange(self.STRIPS), lengths)
        east = strip / self.STRIPS
        local = random.normal(0, 0.3, self.STRIPS)[strip]
        self.stratum = np.digitize(east - 0.5 + local + random.normal(0, 0.8, len(strip)), [-0.4, 0.4])
        self.height = np.array([6, 11, 17])[self.stratum] * (0.9 + 0.2 * east) * random.lognormal(0, 0.25, len(strip))
        self.biomass = random.gamma(12, 2.2 * self.height**1.4 / 12)
        self.sizes = np.bincount(self.stratum)

    def sample(self, random, strips, plots):
        """The same sample without and with its strata, under a model fitted to its plots."""
        drawn = [np.arange(*self.starts[at : at + 2]) for at in random.choice(self.STRIPS, strips, replace=False)]
        field = np.concatenate([random.choice(cells, plots, replace=False) for cells in drawn])
        predict = fit_log_link(np.log(self.height[field]), self.biomass[field])[1]
        units = np.array([np.bincount(self.stratum[cells], minlength=3) for cells in drawn], dtype=float)
        totals = np.array([np.bincount(self.stratum[cells], predict(np.log(self.height[cells])), 3) for cells in drawn])
        shared = {
            "names": list(map(str, range(strips))),
            "strip": np.repeat(np.arange(strips), plots),
            "residuals": self.biomass[field] - predict(np.log(self.height[field])),
            "total_strips": self.STRIPS,
        }
        whole = {"units": units.sum(axis=1, keepdims=True), "predicted_totals": totals.sum(axis=1, keepdims=True)}
        return (
            Strips(**shared, **whole, stratum=np.zeros(len(field), int)),
            Strips(**shared, strata="123", units=units, predicted_totals=totals, stratum=self.stratum[field]),
        )

    def errors(self, replicates, strips=25, plots=30):
        """By estimator: the bias, the observed and the estimated SE as shares of the truth, and the coverage."""
        random, found, truth = np.random.default_rng(1), [], self.biomass.sum()
        for _ in range(replicates):
            plain, stratified = self.sample(random, strips, plots)
            totals = (plain.horvitz_thompson(), plain.ratio([self.sizes.sum()]), stratified.ratio(self.sizes).summed())
            estimates = [total.estimate() for total in totals]
            found.append([np.r_[estimate.value, estimate.se, *estimate.interval()] for estimate in estimates])
        value, se, low, high = np.moveaxis(found, 2, 0) / truth
        figures = (value.mean(0) - 1, value.std(0, ddof=1), se.mean(0), ((low <= 1) & (high >= 1)).mean(0))
        return dict(zip(("Horvitz-Thompson", "ratio", "post-stratified"), np.transpose(figures), strict=True))
