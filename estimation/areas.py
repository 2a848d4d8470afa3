"""From labelled points to class areas, transitions, net change and map accuracy."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.arrays import Floats, Ints, tally
from estimation.designs import Design
from estimation.results import Row, with_columns

KEYS = ("domain", "date", "date_from", "date_to", "class", "from", "to")


@dataclass(frozen=True)
class Trajectories:
    """The points that count, one row each, with `codes[row, date]` a position in `classes`.

    `weight` is the part of its point that a row stands for: 1, or less where interpreters share the point.
    """

    dates: tuple[str, ...]
    classes: tuple[str, ...]
    plot_count: int
    plot: Ints
    codes: Ints
    weight: Floats

    def shares(self, category: Ints, category_count: int) -> sparse.csr_array:
        """Each plot's share of points in each category. Every plot weighs the same, whatever its points."""
        table = tally(self.plot, category, self.weight, (self.plot_count, category_count))
        table.data /= np.repeat(table.sum(axis=1), np.diff(table.indptr))
        return table

    def class_shares(self, date: int) -> sparse.csr_array:
        return self.shares(self.codes[:, date], len(self.classes))

    def transition_shares(self, start: int, end: int) -> sparse.csr_array:
        size = len(self.classes)
        return self.shares(self.codes[:, start].astype(np.int32) * size + self.codes[:, end], size * size)


def periods(date_count: int) -> list[tuple[int, int]]:
    """Each consecutive pair of dates, then first to last.

    >>> periods(3)
    [(0, 1), (1, 2), (0, 2)]
    """
    return [*pairwise(range(date_count)), *([(0, date_count - 1)] if date_count > 2 else [])]


def area_rows(
    points: Trajectories, design: Design, domains: Sequence[str] | None = None, confidence: float = 0.95
) -> list[Row]:
    """Areas, transitions and net change, for the whole region and then for each domain that a plot lies in."""
    variables = _variables(points)
    regions: dict[str | None, Floats] = {None: np.ones(points.plot_count)}
    if domains is not None:
        of_plot, names = pd.factorize(np.asarray(domains, dtype=object), sort=True)
        regions |= {name: (of_plot == position).astype(float) for position, name in enumerate(names)}
    rows: list[Row] = []
    for domain, inside in regions.items():
        for keys, values in variables:
            total = design.total(values.multiply(inside[:, None]))
            rows += total.rows(({**key, "domain": domain} for key in keys), confidence)
    return with_columns(rows, KEYS)


def _variables(points: Trajectories) -> list[tuple[list[dict[str, str]], sparse.csr_array]]:
    shares = [points.class_shares(date) for date in range(len(points.dates))]
    variables = [
        ([{"quantity": "area", "date": date, "class": name} for name in points.classes], values)
        for date, values in zip(points.dates, shares, strict=True)
    ]
    for start, end in periods(len(points.dates)):
        period = {"date_from": points.dates[start], "date_to": points.dates[end]}
        transitions = [
            {"quantity": "transition", **period, "from": before, "to": after}
            for before, after in product(points.classes, repeat=2)
        ]
        changes = [{"quantity": "net_change", **period, "class": name} for name in points.classes]
        variables += [(transitions, points.transition_shares(start, end)), (changes, shares[end] - shares[start])]
    return variables


def accuracy_rows(points: Trajectories, mapped: Ints, design: Design, confidence: float = 0.95) -> list[Row]:
    """User's, producer's and overall accuracy of a map, whose class at each row is `mapped`, at the last date.

    They are ratios under the design, so the strata need not be the map's classes.
    """
    size, reference = len(points.classes), points.codes[:, -1]
    correct = points.shares(np.where(mapped == reference, reference, size), size + 1)[:, :size]
    rows: list[Row] = []
    for quantity, base in (("users_accuracy", mapped), ("producers_accuracy", reference)):
        ratio = design.ratio(correct, points.shares(base, size))
        rows += ratio.rows(({"quantity": quantity, "class": name} for name in points.classes), confidence)
    rows += design.mean(correct.sum(axis=1)).rows([{"quantity": "overall_accuracy"}], confidence)
    return with_columns(rows, KEYS)
