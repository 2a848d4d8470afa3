"""Where an estimate's variance comes from, and when a few plots carry it (FAO 2024, section 2.1)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from estimation.designs import Design
from estimation.notices import Notice
from estimation.results import Row
from estimation.trajectories import Trajectories, Variables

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


def contributions(plots: Trajectories, groups: Sequence[Variables], design: Design) -> list[Contribution]:
    """For every variable of the whole region that has any variance, and every stratum."""
    found = []
    membership = design.strata.membership()
    for group in groups:
        values = plots.table @ group.weights
        total = design.total(values)
        amounts = (membership.multiply(design.plot_weights()) @ values).toarray() * design.area
        seen = (membership @ (values != 0).astype(float)).toarray()
        assert total.stratum_variances is not None
        for at in np.flatnonzero(total.se > 1e-9 * design.area):
            for stratum, variance in enumerate(total.stratum_variances[:, at]):
                value = float(total.value[at])
                share = float(amounts[stratum, at] / value) if value else 0.0
                found.append(
                    Contribution(
                        group.keys[at],
                        stratum,
                        value,
                        float(total.se[at]),
                        share,
                        float(variance / total.variance[at]),
                        int(seen[stratum, at]),
                    )
                )
    return found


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
