"""An interval for rare classes, which allows for what a stratum's plots may have missed."""

import numpy as np
from scipy import sparse
from scipy.special import betaincinv, ndtri

from estimation.arrays import Floats
from estimation.designs import Design, DesignKind

COLUMNS = ("rare_low", "rare_high")


def rare_interval(design: Design, shares: sparse.csr_array, confidence: float = 0.95) -> tuple[Floats, Floats]:
    """Limits for the area of each column of plot shares.

    Each stratum gets Jeffreys limits for `x = y_h n_h` successes in `n_h`: the quantiles of
    `Beta(x + 1/2, n_h - x + 1/2)`. Their weighted distances from `y_h` are added in squares. A stratum in which the
    class was never seen thus still widens the upper limit. It is conservative for plots of many points.

    >>> low, high = rare_interval(Design.simple(100, area=1000), sparse.csr_array(np.zeros((100, 1))))
    >>> print(low, high.round(1))
    [0.] [24.7]
    """
    cells = design.equal_weight_cells()
    n, weights = cells.counts[:, None], cells.weights
    x = np.clip((cells.membership() @ shares).toarray().round(9), 0, n)
    means, tail = x / n, (1 - confidence) / 2
    low = np.where(x == 0, 0, np.minimum(betaincinv(x + 0.5, n - x + 0.5, tail), means))
    high = np.where(x == n, 1, np.maximum(betaincinv(x + 0.5, n - x + 0.5, 1 - tail), means))
    mean = weights @ means
    between = 0
    if design.kind == DesignKind.TWO_PHASE:
        between = ndtri(tail) ** 2 * (weights @ (means - mean) ** 2) / (design.strata.sizes.sum() - 1)
    below, above = (np.sqrt(weights**2 @ (limit - means) ** 2 + between) for limit in (low, high))
    return (mean - below) * design.area, (mean + above) * design.area
