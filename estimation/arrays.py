"""Array types and the grouping helpers that the estimators share."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]


def combine(*keys: Ints) -> Ints:
    """Number the distinct combinations of non-negative keys, in order of first appearance.

    >>> combine(np.array([5, 5, 2, 5]), np.array([0, 1, 0, 0]))
    array([0, 1, 2, 0])
    """
    combined = pd.factorize(keys[0])[0]
    for key in keys[1:]:
        # Numbering afresh after each key keeps the product from overflowing.
        if largest := int(key.max(initial=0)):
            combined = pd.factorize(combined * (largest + 1) + key)[0]
    return combined


def first_positions(groups: Ints, count: int | None = None) -> Ints:
    """The position at which each group first occurs; `len(groups)` for one that never does.

    >>> first_positions(np.array([1, 1, 0]))
    array([2, 0])
    """
    first = np.full(int(groups.max(initial=-1)) + 1 if count is None else count, len(groups))
    np.minimum.at(first, groups, np.arange(len(groups)))
    return first


def ranks(groups: Ints) -> Ints:
    """How many earlier items belong to each item's group.

    >>> ranks(np.array([7, 3, 7, 7]))
    array([0, 0, 1, 2])
    """
    return pd.Series(groups).groupby(groups).cumcount().to_numpy()


def tally(rows: Ints, columns: Ints, weights: Floats, shape: tuple[int, int]) -> sparse.csr_array:
    """Sum weights into a table. It is sparse because a plot holds few of the possible transitions."""
    return sparse.coo_array((weights, (rows, columns)), shape=shape).tocsr()
