"""The warnings that go with an estimate."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from estimation.activities import Activity
from estimation.arrays import Floats
from estimation.designs import DesignKind
from estimation.notices import Notice, listed
from estimation.results import StratumSummary
from estimation.strata import Strata
from qaqc.labels import Labels, Role
from qaqc.readings import Readings, Resolved
from qaqc.resolution import RULINGS, Rule

# An equal-probability sample spreads over the strata this unevenly once in ten thousand draws.
UNEVEN_SAMPLE_LEVEL = 1e-4


def design_warnings(design: DesignKind, strata: Strata | None, area: float | None) -> list[Notice]:
    warnings = []
    if area is None and (strata is None or design == DesignKind.TWO_PHASE):
        warnings.append(Notice("No total area was given, so the results are shares of the region, from 0 to 1."))
    if strata and len(strata.names) > 1 and design not in (DesignKind.STRATIFIED, DesignKind.TWO_PHASE):
        expected = strata.weights * len(strata.of_plot)
        if chdtrc(len(expected) - 1, ((strata.counts - expected) ** 2 / expected).sum()) < UNEVEN_SAMPLE_LEVEL:
            warnings.append(
                Notice(
                    "The %(design)s design assumes that every place had the same chance of a plot, but some strata "
                    "hold far more plots than their area explains. If plots were drawn stratum by stratum, "
                    "these results are wrong: use the stratified design.",
                    design=design.value,
                )
            )
    return warnings


def non_response_warnings(strata: list[StratumSummary]) -> list[Notice]:
    lost = {stratum.name: stratum.plots - stratum.used for stratum in strata if stratum.used < stratum.plots}
    if not lost:
        return []
    count, total = sum(lost.values()), sum(stratum.plots for stratum in strata)
    if list(lost) == [""]:
        return [Notice("Plots left out for lack of a usable label: %(count)s of %(total)s.", count=count, total=total)]
    return [
        Notice(
            "Plots left out for lack of a usable label: %(count)s of %(total)s. By stratum: %(strata)s.",
            count=count,
            total=total,
            strata=", ".join(f"{name} {plots}" for name, plots in lost.items()),
        )
    ]


def label_warnings(readings: Readings, resolution: Resolved, rule: Rule) -> list[Notice]:
    warnings = []
    labels, usable = readings.labels, readings.usable
    flagged = labels.interpretations.flagged
    if flagged.any():
        warnings.append(Notice("Flagged interpretations left out: %(count)s.", count=int(flagged.sum())))
    if gaps := int((~flagged[labels.interpretation[~usable]]).sum()):
        warnings.append(Notice("Points left out because a label is blank or unusable: %(count)s.", count=gaps))
    if ignored := int(
        (readings.has_points & ~np.isin(labels.interpretations.role, [Role.INTERPRETER, *RULINGS[rule]])).sum()
    ):
        warnings.append(Notice("Rulings that the chosen rule does not use: %(count)s.", count=ignored))
    if resolution.unresolved_points:
        warnings.append(
            Notice(
                "Disputed points that the rule did not settle, so that the interpreters share them equally: %(count)s.",
                count=resolution.unresolved_points,
            )
        )
    return warnings


def merging_warnings(strata: Strata, merges: Sequence[Sequence[str]], design: DesignKind) -> list[Notice]:
    """Pooled plots all weigh the same, which is right only if the strata were sampled about as densely."""
    warnings = []
    for group in merges:
        density = [strata.counts[at] / strata.sizes[at] for at in map(strata.names.index, group)]
        if design != DesignKind.POST_STRATIFIED and max(density) > 2 * min(density):
            text = Notice(
                "The merged strata %(names)s were sampled at very different densities. Their plots now weigh the same, "
                "which biases the estimate unless their land is alike.",
                names=listed(group),
            )
            warnings.append(text)
    return warnings


def activity_warnings(activities: Sequence[Activity], date_count: int) -> list[Notice]:
    return [
        Notice(
            "“%(name)s” includes land that stays in its class, which counts once in every period. "
            "Its total over several periods is not an area of land.",
            name=activity.name,
        )
        for activity in activities
        if date_count > 2 and not activity.first_time_only and any(a == b for a, b in activity.transitions)
    ]


def extrapolation_warnings(labels: Labels, taken: Floats, targets: Sequence[float]) -> list[Notice]:
    """Change between two images that are close in time is multiplied when it is stretched to the target dates."""
    spans = np.diff(taken, axis=1)
    far = np.unique(labels.interpretations.plot[((spans > 0) & (spans < np.diff(targets) / 2)).any(axis=1)])
    text = Notice(
        "The images of these plots span less than half the period, so interpolation multiplies their change. "
        "Check their dates: %(plots)s.",
        plots=listed(labels.plots[plot] for plot in far),
    )
    return [text] if len(far) else []
