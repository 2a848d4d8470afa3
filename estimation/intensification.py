"""How many plots to add to a sample, so that each class reaches its margin (FAO 2024, section 2.2)."""

import numpy as np
from scipy.special import ndtri

from estimation.allocation import MAX_PLOTS, Expectations
from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice


def stratum_moments(values: Floats, stratum: Ints, count: int) -> tuple[Floats, Floats]:
    """Step 1: by stratum and variable, the plots' mean and deviation. NaN where there are fewer than two plots."""
    means, deviations = np.full((2, count, values.shape[1]), np.nan)
    for at in np.flatnonzero(np.bincount(stratum, minlength=count) > 1):
        own = values[stratum == at]
        means[at], deviations[at] = own.mean(axis=0), own.std(axis=0, ddof=1)
    return means, deviations


def with_allowance(deviations: Floats, labelled: Ints) -> Floats:
    """As if each stratum had met half a plot more of the class.

    Without it, a large stratum whose plots happened to miss the class gets no more plots, and one that met it is
    diluted by many. That biases the estimate downwards, and makes its interval too narrow.
    """
    raised = np.sqrt(deviations**2 + 0.5 / np.maximum(labelled, 2)[:, None])
    return np.maximum(deviations, np.minimum(raised, 0.5))


def plots_to_add(
    expected: Expectations, margins: Floats, present: Ints, minimum: int = 2, confidence: float = 0.95
) -> Ints:
    """Steps 2 to 5. `margins` has each variable's target, as a share of its mean.

    A variable needs `n = (sum W_h S_h)^2 / V` plots for the variance `V` (Cochran 1977, equation 5.47), shared in
    proportion to `W_h S_h` (5.26). Each stratum is brought up to the most that any variable needs of it.

    >>> halves = Expectations.of_shares(np.array([1, 1]), np.array([[0.5], [0.5]]), np.ones(2))
    >>> plots_to_add(halves, np.array([0.1]), present=np.array([100, 300]))
    array([93,  0])
    """
    if not (expected.mean > 0).all():
        raise InputError(Notice("A target margin needs an expected share above zero in some stratum."))
    spreads = expected.weights[:, None] * expected.deviations
    variances = (margins * expected.mean / ndtri((1 + confidence) / 2)) ** 2
    needed = np.ceil((spreads * spreads.sum(axis=0) / variances).round(9)).max(axis=1, initial=minimum)
    added = np.maximum(needed - present, 0)
    if added.sum() > MAX_PLOTS:
        raise InputError(Notice("This margin needs more than %(limit)s plots. Allow a wider one.", limit=MAX_PLOTS))
    return added.astype(int)
