"""From plot values to result rows: areas, transitions, net change and map accuracy."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from estimation.arrays import Floats
from estimation.designs import Design
from estimation.results import Estimate, Row
from estimation.trajectories import Trajectories, Variables

KEYS = ("domain", "date", "date_from", "date_to", "class", "from", "to")
# Gives further columns for some variables, from their totals and each plot's indicator of the domain.
Extra = Callable[[Variables, Floats, Estimate], dict[str, Floats]]


def area_rows(
    plots: Trajectories,
    groups: Sequence[Variables],
    design: Design,
    domains: Sequence[str] | None = None,
    confidence: float = 0.95,
    extras: Iterable[Extra] = (),
) -> list[Row]:
    """The totals for the whole region, and then for each domain that a plot lies in."""
    regions: dict[str | None, Floats] = {None: np.ones(design.plot_count)}
    if domains is not None:
        of_plot, names = pd.factorize(np.asarray(domains, dtype=object), sort=True)
        regions |= {name: (of_plot == position).astype(float) for position, name in enumerate(names)}
    values = [plots.table @ group.weights for group in groups]
    rows: list[Row] = []
    for domain, inside in regions.items():
        for group, table in zip(groups, values, strict=True):
            total = design.total(table if domain is None else table.multiply(inside[:, None]))
            columns = {name: column for extra in extras for name, column in extra(group, inside, total).items()}
            rows += total.rows(({**key, "domain": domain} for key in group.keys), confidence, columns)
    return rows


def accuracy_rows(plots: Trajectories, design: Design, confidence: float = 0.95) -> list[Row]:
    """User's, producer's and overall accuracy of a map. Its class is each trajectory's step after the last date.

    They are ratios under the design, so the strata need not be the map's classes.
    """
    last = len(plots.dates) - 1
    reference, mapped = plots.steps[:, last], plots.steps[:, last + 1]
    correct = plots.table @ plots.indicator(np.where(mapped == reference, reference, -1), len(plots.classes))
    rows: list[Row] = []
    for quantity, step in (("users_accuracy", last + 1), ("producers_accuracy", last)):
        ratio = design.ratio(correct, plots.table @ plots.at(step))
        rows += ratio.rows(({"quantity": quantity, "class": name} for name in plots.classes), confidence)
    return rows + design.mean(correct.sum(axis=1)).rows([{"quantity": "overall_accuracy"}], confidence)
