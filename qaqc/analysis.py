"""From label arrays to result rows: the steps that the site and the commands share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from estimation.areas import KEYS, accuracy_rows, area_rows
from estimation.arrays import Ints
from estimation.designs import Design, DesignKind
from estimation.notices import InputError, Notice, listed
from estimation.results import Result, Row, StratumSummary, with_columns
from estimation.strata import Strata
from estimation.trajectories import Variables
from qaqc import interpreter_term
from qaqc.labels import Labels, Role
from qaqc.readings import Readings, Resolved
from qaqc.resolution import RULINGS, Rule

# An equal-probability sample spreads over the strata this unevenly once in ten thousand draws.
UNEVEN_SAMPLE_LEVEL = 1e-4


def estimate_areas(
    labels: Labels,
    *,
    design: DesignKind,
    strata: Strata | None = None,
    area: float | None = None,
    rule: Rule = Rule.FIRST,
    domains: Sequence[str] | None = None,
    mapped: Ints | None = None,
    confidence: float = 0.95,
    compare_rules: bool = False,
) -> Result:
    """Class areas, transitions and net change; with `mapped`, also the accuracy of a map.

    `strata` and `domains` have one entry for each of `labels.plots`, and `mapped` has a class for each row of the
    labels. Without `area`, results are in the unit of the stratum sizes, or shares if there are none.
    """
    if design.uses_strata and strata is None:
        raise InputError(Notice("The %(design)s design needs the size of each stratum.", design=design.value))
    warnings = _design_warnings(design, strata, area)
    if area is None:
        area = float(strata.sizes.sum()) if strata and design != DesignKind.TWO_PHASE else 1.0
    if strata is None or not design.uses_strata:
        strata = Strata.single(len(labels.plots))

    readings = Readings(labels, mapped)
    resolved = readings.resolved(rule)
    used = Design(design, strata.keeping(resolved.responded), area)
    plots = resolved.plots.keeping(resolved.responded)
    plot_domains = None if domains is None else np.asarray(domains, dtype=object)[resolved.responded].tolist()
    groups, leans = plots.areas_and_changes(), interpreter_term.InterpreterTerm(readings, resolved, used, confidence)
    rows = area_rows(plots, groups, used, plot_domains, confidence, [leans.columns])
    if mapped is not None:
        rows += accuracy_rows(plots, used, confidence)

    summaries = [
        StratumSummary(name, float(weight * area), int(drawn), int(count))
        for name, weight, drawn, count in zip(
            strata.names, strata.weights, strata.counts, used.strata.counts, strict=True
        )
    ]
    warnings += _non_response_warnings(summaries) + _label_warnings(readings, resolved, rule) + leans.warnings()
    if empty := set(domains or ()) - set(plot_domains or ()):
        warnings.append(
            Notice("These domains have no usable plot, so no rows: %(names)s.", names=listed(sorted(empty)))
        )
    by_rule = _under_each_rule(readings, groups, replace(used, strata=strata), confidence) if compare_rules else {}
    return Result(with_columns(rows, KEYS, interpreter_term.COLUMNS), warnings, summaries, by_rule)


def _under_each_rule(
    readings: Readings, groups: list[Variables], whole: Design, confidence: float
) -> dict[str, list[Row]]:
    """A rule that leaves a stratum too thin is left out."""
    entries, by_rule = readings.labels.interpretations, {}
    if (entries.role != Role.INTERPRETER).any() or np.bincount(entries.plot).max() > 1:
        for rule in Rule:
            resolved = readings.resolved(rule)
            with suppress(InputError):
                design = replace(whole, strata=whole.strata.keeping(resolved.responded))
                rows = area_rows(resolved.plots.keeping(resolved.responded), groups, design, confidence=confidence)
                by_rule[rule.value] = with_columns(rows, KEYS)
    return by_rule


def _design_warnings(design: DesignKind, strata: Strata | None, area: float | None) -> list[Notice]:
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


def _non_response_warnings(strata: list[StratumSummary]) -> list[Notice]:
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


def _label_warnings(readings: Readings, resolution: Resolved, rule: Rule) -> list[Notice]:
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
