"""From label arrays to result rows: the steps that the site and the commands share."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import sparse

from estimation import diagnostics, rare
from estimation.accuracy import accuracy_rows
from estimation.activities import Activity, activity_variables, yearly_rates
from estimation.areas import KEYS, area_rows
from estimation.arrays import Floats, Ints
from estimation.designs import Design, DesignKind
from estimation.emissions import Stocks
from estimation.notices import InputError, Notice, listed
from estimation.protocols import Dominance, interpolated
from estimation.results import Estimate, Result, Row, StratumSummary, with_columns
from estimation.strata import Strata
from estimation.trajectories import Trajectories, Variables
from qaqc import cautions, interpreter_term, paired
from qaqc.emissions import Account
from qaqc.labels import Labels, Role
from qaqc.readings import Readings, Resolved
from qaqc.resolution import Rule

MORE_FIGURES = (*rare.COLUMNS, *interpreter_term.COLUMNS)
NO_ACTIVITY = "(none)"


@dataclass(frozen=True, kw_only=True)
class Options:
    """What to estimate besides areas, transitions and net change.

    `years` gives each date as a decimal year. `merges` lists groups of strata to treat as one. `proportions_only` says
    that points do not match between dates, so that no transition can be known. With `map_activities`, a map's
    classes are the activities of those names, then `NO_ACTIVITY`, and not the classes at the last date. `titles` are
    the classes' names in warnings. `stocks` add emissions.
    """

    activities: Sequence[Activity] = ()
    years: Sequence[float] | None = None
    merges: Sequence[Sequence[str]] = ()
    proportions_only: bool = False
    dominance: Dominance | None = None
    map_activities: Sequence[str] | None = None
    variance_shares: bool = False
    compare_rules: bool = False
    titles: Mapping[str, str] = field(default_factory=dict)
    stocks: Stocks | None = None

    def variables(self, plots: Trajectories) -> list[Variables]:
        if self.proportions_only:
            return plots.areas_and_changes(transitions=False)
        return plots.areas_and_changes() + activity_variables(plots, self.activities)

    def map_classes(self, classes: Sequence[str]) -> Sequence[str]:
        return classes if self.map_activities is None else [*self.map_activities, NO_ACTIVITY]

    def title(self, key: Mapping[str, str]) -> str:
        subject = key.get("activity") or " → ".join(
            self.titles.get(key[name], key[name]) for name in ("class", "from", "to") if name in key
        )
        return f"{subject} ({' – '.join(key[name] for name in ('date', 'date_from', 'date_to') if name in key)})"


def estimate_areas(
    labels: Labels,
    *,
    design: DesignKind,
    strata: Strata | None = None,
    area: float | None = None,
    rule: Rule = Rule.FIRST,
    confidence: float = 0.95,
    domains: Sequence[str] | None = None,
    post_strata: Strata | None = None,
    mapped: Ints | None = None,
    image_years: Floats | None = None,
    against: Labels | None = None,
    options: Options | None = None,
) -> Result:
    """Class areas, transitions and net change, each with three intervals, and whatever `options` ask for.

    `strata`, `domains` and `post_strata` have one entry for each of `labels.plots`. Without `area`, results are in the
    unit of the stratum sizes, or shares if there are none. `mapped` has a map's class for each row of the labels, and
    adds its accuracy. `image_years`, by interpretation and date, adds areas interpolated to `options.years`.
    `against` is the same sample read again, and adds the bias against it.
    """
    options = options or Options()
    _refuse_conflicts(labels, options, image_years)
    whole, warnings = whole_design(labels, design, strata, area, post_strata, options.merges)
    readings = Readings(labels, mapped)
    resolved = readings.resolved(rule)
    used, plots = whole.keeping(resolved.responded), resolved.plots.keeping(resolved.responded)
    plot_domains = None if domains is None else np.asarray(domains, dtype=object)[resolved.responded].tolist()
    leans = interpreter_term.InterpreterTerm(readings, resolved, used, confidence)
    summaries = _summaries(labels, whole, used)
    warnings += cautions.non_response_warnings(summaries) + cautions.label_warnings(readings, resolved, rule)
    warnings += cautions.activity_warnings(options.activities, len(labels.dates))
    if empty := set(domains or ()) - set(plot_domains or ()):
        warnings.append(
            Notice("These domains have no usable plot, so no rows: %(names)s.", names=listed(sorted(empty)))
        )
    if options.proportions_only:
        warnings.append(
            Notice(
                "These are plot proportions. They give net change only: gains and losses within a plot cancel, and no "
                "transition is known."
            )
        )

    totals = partial(area_rows, design=used, domains=plot_domains, confidence=confidence)
    groups = options.variables(plots)
    found: list[diagnostics.Contribution] = []
    rows = totals(plots, groups, extras=[partial(_rare_columns, used, confidence), leans.columns], by_stratum=found)
    if options.years:
        rows += yearly_rates(rows, dict(zip(labels.dates, options.years, strict=True)))
    if options.stocks:
        account = Account(
            plots=plots,
            design=used,
            leans=leans,
            stocks=options.stocks,
            activities=options.activities,
            years=options.years,
            confidence=confidence,
            titles=options.titles,
        )
        emissions, notes = account.result(plot_domains)
        rows, warnings = rows + emissions, warnings + notes
    if options.dominance:
        dominant = options.dominance.applied_to(plots)
        rows += totals(dominant, [group.prefixed("dominance") for group in options.variables(dominant)])
    if image_years is not None:
        moved, unknown = interpolated(plots, _plot_years(resolved, image_years), options.years or ())
        rows += totals(moved, [group.prefixed("interpolated") for group in moved.areas_and_changes(transitions=False)])
        warnings += cautions.extrapolation_warnings(labels, image_years, options.years or ())
        if unknown:
            warnings.append(
                Notice(
                    "Plots not interpolated, because their image dates are unknown or out of order: %(count)s.",
                    count=unknown,
                )
            )
    if mapped is not None:
        rows += _accuracy(plots, options, used, confidence, warnings)
    if against is not None:
        bias, note = paired.bias_rows(
            resolved, paired.in_terms_of(labels, against), rule, options.variables, whole, confidence
        )
        rows, warnings = rows + bias, [*warnings, note]
    if len(used.strata.names) > 1:
        warnings += diagnostics.omission_warnings(found, used, options.title)
        rows += diagnostics.contribution_rows(found, used) if options.variance_shares else []

    by_rule = _under_each_rule(readings, groups, whole, confidence) if options.compare_rules else {}
    return Result(with_columns(rows, KEYS, MORE_FIGURES), warnings + leans.warnings(), summaries, by_rule)


def whole_design(
    labels: Labels,
    kind: DesignKind,
    strata: Strata | None,
    area: float | None,
    post_strata: Strata | None,
    merges: Sequence[Sequence[str]],
) -> tuple[Design, list[Notice]]:
    """The design of every plot drawn, labelled or not."""
    if (kind.uses_strata or merges) and strata is None:
        raise InputError(Notice("The %(design)s design needs the size of each stratum.", design=kind.value))
    warnings = cautions.design_warnings(kind, strata, area)
    if area is None:
        area = float(strata.sizes.sum()) if strata and kind != DesignKind.TWO_PHASE else 1.0
    if strata is None or not kind.uses_strata:
        return Design(kind, Strata.single(len(labels.plots)), area, post_strata), warnings
    merged = strata.merged(merges)
    return Design(kind, merged, area, post_strata), warnings + cautions.merging_warnings(strata, merges, kind)


def _summaries(labels: Labels, whole: Design, used: Design) -> list[StratumSummary]:
    strata = whole.strata
    unread = strata.keeping(np.bincount(labels.interpretations.plot, minlength=len(labels.plots)) == 0)
    columns = (strata.weights * whole.area, strata.counts, used.strata.counts, unread.counts)
    return [StratumSummary(*row) for row in zip(strata.names, *(column.tolist() for column in columns), strict=True)]


def _refuse_conflicts(labels: Labels, options: Options, image_years: Floats | None) -> None:
    years = options.years
    if options.proportions_only and options.activities:
        raise InputError(Notice("Plot proportions give no transitions, and so no activities."))
    if options.proportions_only and options.stocks:
        raise InputError(Notice("Emissions need transitions, and so points labelled at two or more dates."))
    if years and (len(years) != len(labels.dates) or not (np.diff(years) > 0).all()):
        raise InputError(Notice("Give one year for each date, in rising order."))
    if image_years is not None and len(years or ()) < 2:
        raise InputError(Notice("Interpolation needs the target year of each of two or more dates."))


def _rare_columns(
    design: Design, confidence: float, group: Variables, values: sparse.csr_array, _inside: Floats, _total: Estimate
) -> dict[str, Floats]:
    return (
        dict(zip(rare.COLUMNS, rare.rare_interval(design, values, confidence), strict=True)) if group.are_shares else {}
    )


def _plot_years(resolved: Resolved, image_years: Floats) -> Floats:
    """Those of the interpretations that decided the plot, averaged; NaN if any of them is unknown."""
    return resolved.credit[resolved.responded] @ image_years


def _accuracy(
    plots: Trajectories, options: Options, design: Design, confidence: float, warnings: list[Notice]
) -> list[Row]:
    names, reference = options.map_classes(plots.classes), plots.steps[:, len(plots.dates) - 1]
    if options.map_activities is not None:
        by_name = {activity.name: activity for activity in options.activities}
        shown = [by_name[name].happened(plots).any(axis=1) for name in options.map_activities]
        reference = np.column_stack([*shown, np.ones(len(plots.steps), dtype=bool)]).argmax(axis=1)
        if (np.sum(shown, axis=0) > 1).any():
            text = Notice(
                "Some points show several of the map's activities. For its accuracy they count as the first of: "
                "%(names)s.",
                names=listed(options.map_activities),
            )
            warnings.append(text)
    return accuracy_rows(plots, names, plots.steps[:, -1], reference, design, confidence)


def _under_each_rule(
    readings: Readings, groups: list[Variables], whole: Design, confidence: float
) -> dict[str, list[Row]]:
    """A rule that leaves a stratum too thin is left out."""
    entries, by_rule = readings.labels.interpretations, {}
    if (entries.role != Role.INTERPRETER).any() or np.bincount(entries.plot).max() > 1:
        for rule in Rule:
            with suppress(InputError):
                resolved = readings.resolved(rule)
                rows = area_rows(
                    resolved.plots.keeping(resolved.responded),
                    groups,
                    whole.keeping(resolved.responded),
                    confidence=confidence,
                )
                by_rule[rule.value] = with_columns(rows, KEYS)
    return by_rule
