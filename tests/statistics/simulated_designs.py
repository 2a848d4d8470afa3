"""Draws samples from a simulated landscape under each design. Its tests and its benchmark share it."""

import numpy as np
from scipy import sparse, stats

from estimation import Design, DesignKind, Strata
from estimation.rare import rare_interval

CELLS, PLOTS, FIRST_PHASE = 60_000, 300, 1500
DESIGNS = (*(kind.value for kind in DesignKind), "stratified, then by a new map")
# FAO 2024, table 3: each stratum's share of the region, its share of deforestation, and its plots.
TABLE_3 = np.array([(0.0037, 0.72864, 199), (0.2835, 0.00001, 211), (0.7128, 0.00217, 460)])


def landscape(random):
    """Each cell's forest share, its stratum, and its class on a better map, along a line with a slow trend."""
    trend = np.sin(np.arange(CELLS) / 3000) / 2 + random.normal(size=CELLS)
    forest = random.binomial(25, stats.norm.cdf(2 * trend - 1)) / 25
    strata = np.digitize(trend + random.normal(size=CELLS), [-0.3, 1.3])
    return forest, strata, (trend + random.normal(size=CELLS) / 3 > 0.5).astype(int)


def _strata(of_cell, drawn):
    sizes = np.bincount(of_cell).astype(float)
    return Strata(tuple(map(str, range(len(sizes)))), sizes, of_cell[drawn])


def _from_each(random, cells, strata, replace):
    return np.concatenate([random.choice(cells[strata[cells] == h], PLOTS // 3, replace) for h in range(3)])


def draw(name, random, strata, better):
    if name in ("srs", "post-stratified"):
        cells = random.integers(CELLS, size=PLOTS)
        return cells, Design.simple(PLOTS) if name == "srs" else Design(DesignKind(name), _strata(strata, cells))
    if name == "systematic":
        cells = np.arange(random.integers(CELLS // PLOTS), CELLS, CELLS // PLOTS)
        return cells, Design(DesignKind.SYSTEMATIC, Strata.single(PLOTS))
    if name == "two-phase":
        first = random.integers(CELLS, size=FIRST_PHASE)
        second = _from_each(random, np.arange(FIRST_PHASE), strata[first], replace=False)
        return first[second], Design(DesignKind.TWO_PHASE, _strata(strata[first], second))
    cells = _from_each(random, np.arange(CELLS), strata, replace=True)
    post_strata = None if name == "stratified" else _strata(better, cells)
    return cells, Design(DesignKind.STRATIFIED, _strata(strata, cells), post_strata=post_strata)


def bias_and_coverage(name, samples):
    """The bias as a share of the truth and in its own standard errors, and how often the 95% interval holds it."""
    random = np.random.default_rng(5)
    forest, *maps = landscape(random)
    truth, found = forest.mean(), []
    for _ in range(samples):
        cells, design = draw(name, random, *maps)
        (row,) = design.total(forest[cells]).rows([{}], 0.95)
        found.append((row["estimate"] - truth, row["ci_low"] <= truth <= row["ci_high"]))
    errors, held = np.array(found).T
    return errors.mean() / truth, errors.mean() / stats.sem(errors), held.mean()


def table_3_coverage(samples):
    """Of the standard interval, and of the rare-class one."""
    weights, shares, counts = TABLE_3.T
    stratum = np.repeat(np.arange(3), counts.astype(int))
    design, truth = Design(DesignKind.STRATIFIED, Strata(("a", "b", "c"), weights, stratum)), weights @ shares
    cleared = np.random.default_rng(3).random((len(stratum), samples)) < shares[stratum, None]
    rows = design.total(cleared).rows([{}] * samples, 0.95)
    low, high = rare_interval(design, sparse.csr_array(cleared.astype(float)))
    return np.mean([row["ci_low"] <= truth <= row["ci_high"] for row in rows]), np.mean(
        (low <= truth) & (truth <= high)
    )
