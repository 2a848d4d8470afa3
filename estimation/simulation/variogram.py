"""How fast plots become unlike with distance (Tomppo et al. 2014, equation 4)."""

import numpy as np

from estimation.arrays import Floats, Ints

MOST_STARTS = 200_000
FEWEST_PAIRS = 30
LEVEL = 0.95


def semivariogram(values: Floats, classes: Ints, lags: Ints, seed: int = 1) -> Floats:
    """Cressie and Hawkins' robust semivariance, with a row for each class from 0 and a column for each lag in pixels.

    Pairs lie along rows and columns, within one class. NaN values are passed over; too few pairs give NaN.
    """
    count, (height, width) = int(classes.max()) + 1, values.shape
    starts = np.arange(min(values.size, MOST_STARTS))
    if values.size > MOST_STARTS:
        starts = np.sort(np.random.default_rng(seed).integers(values.size, size=MOST_STARTS))
    rows, columns = np.divmod(starts, width)
    sums, pairs = np.zeros((count, len(lags))), np.zeros((count, len(lags)))
    for at, lag in enumerate(lags):
        for down, right in ((lag, 0), (0, lag)):
            fits = (rows + down < height) & (columns + right < width)
            here, there = (rows[fits], columns[fits]), (rows[fits] + down, columns[fits] + right)
            roots = np.sqrt(np.abs(values[here] - values[there]))
            usable = (classes[here] == classes[there]) & np.isfinite(roots)
            sums[:, at] += np.bincount(classes[here][usable], roots[usable], count)
            pairs[:, at] += np.bincount(classes[here][usable], minlength=count)
    pairs[pairs < FEWEST_PAIRS] = np.nan
    return (sums / pairs) ** 4 / (0.914 + 0.988 / pairs)


def levelling_distance(distances: Floats, semivariances: Floats) -> float | None:
    """Where the curve first reaches 95% of the median of its last third. None if that is only within that third.

    >>> levelling_distance(np.arange(1.0, 7), np.array([2, 7, 9.8, 10, 10, 10]))
    3.0
    """
    known = np.isfinite(semivariances)
    distances, curve = distances[known], semivariances[known]
    if len(curve) < 6:
        return None
    tail = 2 * len(curve) // 3
    first = int(np.argmax(curve >= LEVEL * np.median(curve[tail:])))
    return float(distances[first]) if first < tail else None
