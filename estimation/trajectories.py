"""Plot values by trajectory. Every area that sbae reports is a sum of these."""

from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
from scipy import sparse

from estimation.arrays import Flags, Ints, tally


@dataclass(frozen=True)
class Variables:
    """Things to estimate, each a weighted sum of trajectories: `weights[trajectory, variable]`."""

    keys: list[dict[str, str]]
    weights: sparse.csr_array

    @property
    def are_shares(self) -> bool:
        """Whether plot values lie between 0 and 1, unlike those of a difference."""
        return self.keys[0]["quantity"] != "net_change" and bool((self.weights.data <= 1).all())

    def prefixed(self, prefix: str) -> "Variables":
        return replace(self, keys=[{**key, "quantity": f"{prefix}_{key['quantity']}"} for key in self.keys])


@dataclass(frozen=True)
class Trajectories:
    """`table[row, k]` is a row's share of points with trajectory `k`, whose class at each date is `steps[k]`.

    A row is a plot or one interpretation of a plot. It sums to 1, or to 0 if none of its points counts.
    """

    dates: tuple[str, ...]
    classes: tuple[str, ...]
    steps: Ints
    table: sparse.csr_array

    def keeping(self, rows: Flags | Ints) -> "Trajectories":
        return replace(self, table=self.table[rows])

    def indicator(self, category: Ints, count: int) -> sparse.csr_array:
        """Weights that sort each trajectory into one of `count` categories, or with -1 into none."""
        chosen = np.flatnonzero(category >= 0)
        return tally(chosen, category[chosen], np.ones(len(chosen)), (len(self.steps), count))

    def at(self, date: int) -> sparse.csr_array:
        return self.indicator(self.steps[:, date], len(self.classes))

    def areas_and_changes(self, *, transitions: bool = True) -> list[Variables]:
        """Class areas at each date; transitions and net change over each period."""
        size = len(self.classes)
        groups = [
            Variables([{"quantity": "area", "date": date, "class": name} for name in self.classes], self.at(position))
            for position, date in enumerate(self.dates)
        ]
        for start, end in periods(len(self.dates)):
            period = {"date_from": self.dates[start], "date_to": self.dates[end]}
            if transitions:
                keys = [
                    {"quantity": "transition", **period, "from": a, "to": b} for a, b in product(self.classes, repeat=2)
                ]
                pairs = self.steps[:, start].astype(np.intp) * size + self.steps[:, end]
                groups.append(Variables(keys, self.indicator(pairs, size**2)))
            changes = [{"quantity": "net_change", **period, "class": name} for name in self.classes]
            groups.append(Variables(changes, self.at(end) - self.at(start)))
        return groups


def periods(date_count: int) -> list[tuple[int, int]]:
    """Each consecutive pair of dates, then first to last.

    >>> periods(3)
    [(0, 1), (1, 2), (0, 2)]
    """
    return [*pairwise(range(date_count)), *([(0, date_count - 1)] if date_count > 2 else [])]
