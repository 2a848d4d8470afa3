"""Where an estimate's variance comes from, and when a few plots carry it (FAO 2024, section 2.1)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from estimation.designs import Design
from estimation.notices import Notice
from estimation.results import Estimate, Row
from estimation.trajectories import Variables

FEW_PLOTS = 5
LARGE_STRATUM = 0.1
MOST_WARNINGS = 3


@dataclass(frozen=True)
class Contribution:
    """What one stratum gives to one estimate. `plots` counts those in which the thing was seen."""

    key: Mapping[str, str]
    stratum: int
    estimate: float
    se: float
    estimate_share: float
    variance_share: float
    plots: int

    @property
    def se_if_doubled(self) -> float:
        """With twice the plots in this stratum, if the new ones are like the old."""
        return self.se * float(np.sqrt(1 - self.variance_share / 2))


def contributions(group: Variables, values: sparse.csr_array, total: Estimate, design: Design) -> list[Contribution]:
    """For every variable that has any variance, and every stratum. `total` is that of the plot `values`."""
    assert total.stratum_variances is not None
    entries, shape = values.tocoo(), total.stratum_variances.shape
    cell = design.strata.of_plot[entries.row].astype(np.intp) * shape[1] + entries.col
    amounts, seen = (
        np.bincount(cell, weights, minlength=shape[0] * shape[1]).reshape(shape)
        for weights in (entries.data * design.plot_weights()[entries.row] * design.area, entries.data != 0)
    )
    return [
        Contribution(
            key=group.keys[at],
            stratum=stratum,
            estimate=float(total.value[at]),
            se=float(total.se[at]),
            estimate_share=float(amounts[stratum, at] / total.value[at]) if total.value[at] else 0.0,
            variance_share=float(variance / total.variance[at]),
            plots=int(seen[stratum, at]),
        )
        for at in np.flatnonzero(total.se > 1e-9 * design.area)
        for stratum, variance in enumerate(total.stratum_variances[:, at])
    ]


def contribution_rows(found: Sequence[Contribution], design: Design) -> list[Row]:
    """`of` names the quantity whose variance is shared out."""
    return [
        {
            **part.key,
            "quantity": quantity,
            "of": part.key["quantity"],
            "stratum": design.strata.names[part.stratum],
            "estimate": value,
        }
        for part in found
        for quantity, value in (("variance_share", part.variance_share), ("se_if_doubled", part.se_if_doubled))
    ]


def omission_warnings(
    found: Sequence[Contribution], design: Design, title: Callable[[Mapping[str, str]], str]
) -> list[Notice]:
    """For activities if there are any; else for transitions, or with one date for classes. The largest come first."""
    quantities = {part.key["quantity"] for part in found}
    watched = next((quantity for quantity in ("activity", "transition", "area") if quantity in quantities), None)
    weights, counts = design.strata.weights, design.strata.counts
    carried = [
        part
        for part in found
        if part.key["quantity"] == watched
        and part.key.get("from", "") != part.key.get("to")
        and part.variance_share > 0.5
        and 0 < part.plots <= FEW_PLOTS < counts[part.stratum] / 4
        and weights[part.stratum] >= max(LARGE_STRATUM, counts[part.stratum] / design.plot_count)
    ]
    return [
        Notice(
            "%(subject)s: a few plots in the large stratum “%(stratum)s” (%(plots)s of %(total)s) carry %(estimate)s "
            "of "
            "the estimate and %(variance)s of its variance. Check their labels. Another %(total)s plots there would "
            "cut "
            "the standard error by about %(gain)s.",
            subject=title(part.key),
            stratum=design.strata.names[part.stratum],
            plots=part.plots,
            total=int(counts[part.stratum]),
            estimate=f"{part.estimate_share:.0%}",
            variance=f"{part.variance_share:.0%}",
            gain=f"{1 - part.se_if_doubled / part.se:.0%}",
        )
        for part in sorted(carried, key=lambda part: -part.estimate)[:MOST_WARNINGS]
    ]
