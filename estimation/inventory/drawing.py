"""Draws units from a list, with equal chances or in proportion to a size."""

import numpy as np
from numpy.typing import ArrayLike

from estimation.arrays import Floats, Ints
from estimation.inventory.samples import refuse_improbable
from estimation.notices import InputError, Notice


def proportional_chances(sizes: ArrayLike, count: float) -> Floats:
    """Inclusion probabilities that sum to `count`. Units too large for that are taken with certainty.

    >>> proportional_chances([1, 1, 2, 96], 2)
    array([0.25, 0.25, 0.5 , 1.  ])
    """
    sizes = np.asarray(sizes, dtype=float)
    if not ((sizes > 0) & np.isfinite(sizes)).all():
        raise InputError(Notice("Every unit needs a size above zero, or it could never be drawn."))
    _refuse_count(count, len(sizes))
    is_certain = np.zeros(len(sizes), dtype=bool)
    while not is_certain.all():
        chances = np.where(is_certain, 1, sizes * (count - is_certain.sum()) / sizes[~is_certain].sum())
        if chances.max() <= 1:
            return chances
        is_certain |= chances >= 1
    return np.ones(len(sizes))


def _refuse_count(count: float, units: int) -> None:
    if not 0 < count <= units:
        raise InputError(Notice("Draw between 1 and %(count)s units, which is all that there are.", count=units))


def draw_simple(units: int, count: int, seed: int) -> Ints:
    """The positions of a simple random sample."""
    _refuse_count(count, units)
    return np.sort(np.random.default_rng(seed).choice(units, count, replace=False))


def draw_poisson(probabilities: Floats, seed: int) -> Ints:
    """Each unit on its own, so the number drawn varies. With equal probabilities this is Bernoulli sampling."""
    refuse_improbable(probabilities)
    return np.flatnonzero(np.random.default_rng(seed).random(len(probabilities)) < probabilities)


def draw_with_replacement(sizes: ArrayLike, count: int, seed: int) -> tuple[Ints, Floats]:
    """The position of each draw, and its probability as `ReplacementSample` takes it."""
    chances = proportional_chances(sizes, count)
    certain, others = np.flatnonzero(chances >= 1), np.flatnonzero(chances < 1)
    if (draws := count - len(certain)) < 2:
        raise InputError(Notice("Sampling with replacement needs at least two draws."))
    each = np.where(chances < 1, chances / draws, 1)
    drawn = np.sort(np.concatenate([certain, np.random.default_rng(seed).choice(others, draws, p=each[others])]))
    return drawn, each[drawn]
