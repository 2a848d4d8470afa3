"""From plot values to result rows: totals for the region and its domains."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.arrays import Floats
from estimation.designs import Design
from estimation.diagnostics import Contribution, contributions
from estimation.results import Estimate, Row
from estimation.trajectories import Trajectories, Variables

KEYS = ("domain", "date", "date_from", "date_to", "class", "from", "to", "activity", "map", "of", "stratum")
# Gives further columns for some variables, from their plot values in a domain, its indicator, and their totals.
Extra = Callable[[Variables, sparse.csr_array, Floats, Estimate], dict[str, Floats]]


def area_rows(
    plots: Trajectories,
    groups: Sequence[Variables],
    design: Design,
    domains: Sequence[str] | None = None,
    confidence: float = 0.95,
    extras: Iterable[Extra] = (),
    by_stratum: list[Contribution] | None = None,
) -> list[Row]:
    """The totals for the whole region, and then for each domain that a plot lies in.

    A list given as `by_stratum` is filled with what each stratum contributes to the region's totals.
    """
    regions: dict[str | None, Floats] = {None: np.ones(design.plot_count)}
    if domains is not None:
        of_plot, names = pd.factorize(np.asarray(domains, dtype=object), sort=True)
        regions |= {name: (of_plot == position).astype(float) for position, name in enumerate(names)}
    values = [plots.table @ group.weights for group in groups]
    rows: list[Row] = []
    for domain, inside in regions.items():
        for group, table in zip(groups, values, strict=True):
            table = table if domain is None else sparse.csr_array(table.multiply(inside[:, None]))
            total = design.total(table)
            if by_stratum is not None and domain is None:
                by_stratum += contributions(group, table, total, design)
            columns = {name: column for extra in extras for name, column in extra(group, table, inside, total).items()}
            rows += total.rows(({**key, "domain": domain} for key in group.keys), confidence, columns)
    return rows
