"""Agreement corrected for chance.

Each function gives the coefficient and each plot's linearised part in it. The variance of the mean of those parts
is the coefficient's variance with plots as clusters. Where only one class occurs, chance explains everything and
the coefficient is NaN.
"""

import numpy as np

from estimation.arrays import Floats
from qaqc.comparison import Comparison

Linearised = tuple[float, Floats]


def cohen_kappa(comparison: Comparison) -> Linearised:
    """`(p_o - p_e) / (1 - p_e)` with `p_e = sum p_k+ p_+k` (Cohen 1960)."""
    first, second = comparison.margins()
    first_mean, second_mean = first.mean(axis=0), second.mean(axis=0)
    return _beyond_chance(comparison, first_mean @ second_mean, first @ second_mean + second @ first_mean)


def gwet_ac1(comparison: Comparison) -> Linearised:
    """The same with `p_e = sum q_k (1 - q_k) / (K - 1)`, where `q_k` averages the two margins (Gwet 2008)."""
    first, second = comparison.margins()
    shares = (first + second) / 2
    mean, divisor = shares.mean(axis=0), max(len(comparison.classes) - 1, 1)
    return _beyond_chance(comparison, mean @ (1 - mean) / divisor, shares @ (1 - 2 * mean) / divisor)


def krippendorff_alpha(comparison: Comparison) -> Linearised:
    """`1 - (n - 1) D / (n^2 - sum n_k^2)`: nominal, with points as units (Krippendorff 2004).

    `n_k` counts the labels of class k on points labelled more than once, `n` is their sum, and `D` is the
    off-diagonal sum of the coincidence matrix.
    """
    if len(comparison.classes) < 2:
        return _undefined(comparison)
    counts, mismatches = comparison.label_counts, comparison.mismatches
    totals, plot_labels = counts.sum(axis=0), counts.sum(axis=1)
    n, observed = totals.sum(), mismatches.sum()
    expected = n**2 - totals @ totals
    disagreement = (n - 1) * observed / expected
    observed_part = (n - 1) * mismatches + observed * plot_labels
    expected_part = 2 * (n * plot_labels - counts @ totals)
    return 1 - disagreement, len(mismatches) * (disagreement * expected_part - observed_part) / expected


def _beyond_chance(comparison: Comparison, chance: float, chance_parts: Floats) -> Linearised:
    if len(comparison.classes) < 2:
        return _undefined(comparison)
    agreement = comparison.agreeing.sum(axis=1)
    coefficient = (agreement.mean() - chance) / (1 - chance)
    return coefficient, (agreement - (1 - coefficient) * chance_parts) / (1 - chance)


def _undefined(comparison: Comparison) -> Linearised:
    return np.nan, np.full(len(comparison.plots), np.nan)
