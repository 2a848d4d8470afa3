"""`sbae estimate`, `sbae agreement` and `sbae verify`."""

import math
import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from estimation import Activity, Dominance, InputError, Stocks
from estimation.notices import Notice
from qaqc import Options, measure_agreement
from sbae_web.audit.bundle import write_bundle
from sbae_web.audit.study import Settings, Study
from sbae_web.audit.verification import verify as verify_bundle
from sbae_web.cli.inputs import Inputs
from sbae_web.cli.printing import print_result, write_file
from sbae_web.files.needs import check_needs
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.stocks import read_stocks
from sbae_web.files.strata import holds_areas
from sbae_web.files.text import name_key
from sbae_web.files.units import hectares_in, same_unit, unit_named

NEEDS = {
    "post_stratum": "post_strata",
    "hierarchy": "dominance",
    "anonymous": "bundle",
    "stocks": "area_unit",
    **dict.fromkeys(("area_unit", "carbon_fraction", "carbon_fraction_se"), "stocks"),
}


def estimate(options: Namespace) -> None:
    check_needs(NEEDS, vars(options).get)
    inputs = Inputs(options)
    study = _study(inputs, options)
    result = study.compute()
    warnings = inputs.warnings + result.warnings
    if options.bundle:
        write_file(
            options.bundle,
            lambda file: write_bundle(file, study, result.rows, warnings, {}, anonymous=options.anonymous),
            sources=[*options.samples, options.strata, options.plots, options.stocks],
        )
    print_result(result.rows, warnings, options.format)


def agreement(options: Namespace) -> None:
    inputs = Inputs(options)
    if inputs.labels.weight is not None:
        raise InputError(Notice("Plot proportions have no points to compare. Give the labels of the points."))
    study = Study(
        Settings(design="srs", stratum_sizes=inputs.read_strata() if options.strata else []),
        inputs.labels,
        inputs.plots,
    )
    result = measure_agreement(inputs.labels, study.strata(), options.confidence)
    print_result(result.rows, inputs.warnings + result.warnings, options.format)


def verify(options: Namespace) -> None:
    count = verify_bundle(options.bundle)
    print(f"{options.bundle}: the checksums match, and all {count} rows recompute from the labels.")


def _study(inputs: Inputs, options: Namespace) -> Study:
    against = None
    if options.against:
        other = Inputs(Namespace(**vars(options) | {"samples": options.against, "plots": None, "where": []}))
        against = replace(other.labels, classes=tuple(inputs.spelled(name) for name in other.labels.classes))
        inputs.notes += other.warnings
    inputs.add_classes([*options.classes, *(against.classes if against else ())])
    mapped, sizes = inputs.read_map(), inputs.read_strata()
    inputs.read_domains()
    labels, strata = inputs.labels, {name_key(name): name for name, _ in sizes}
    settings = Settings(
        design=options.design or ("stratified" if options.strata else "srs"),
        rule=options.rule,
        confidence=options.confidence,
        area=options.area,
        stratum_sizes=sizes,
        post_stratum_sizes=inputs.read_post_strata(),
        options=Options(
            activities=_activities(options, inputs),
            years=options.years or _years_in(labels.dates, inputs.notes),
            merges=[[strata.get(name_key(name), name) for name in group] for group in options.merge],
            proportions_only=options.proportions or labels.weight is not None,
            dominance=None
            if options.dominance is None
            else Dominance(options.dominance / 100, [inputs.spelled(name) for name in options.hierarchy]),
            variance_shares=options.variance_shares,
            stocks=_stocks(options, inputs, sum(size for _, size in sizes)) if options.stocks else None,
        ),
    )
    if settings.options.activities and not settings.options.years:
        inputs.notes.append(Notice("Activities are not given per year, because the dates are unknown. Add --years."))
    return Study(settings, labels, inputs.plots, mapped, inputs.read_image_years(), against)


def _stocks(options: Namespace, inputs: Inputs, strata_sum: float) -> Stocks:
    if not (hectares := hectares_in(options.area_unit)) or not (options.area or options.strata):
        raise InputError(Notice("Emissions need areas in a known unit, such as ha, km2 or acres."))
    if options.design == "two-phase" and not options.area:
        raise InputError(Notice("Give the area of the region."))
    if options.strata:
        _check_area_unit(options, inputs, strata_sum)
    table = read_table(options.stocks, expected=["stock"], options=ReadOptions(options.encoding, options.decimal))
    given = {name: getattr(options, name) for name in ("carbon_fraction", "carbon_fraction_se")}
    fractions = {name: value for name, value in given.items() if value is not None}
    stocks = Stocks(**read_stocks(table, inputs.spelled), **fractions, hectares=hectares)
    inputs.notes += table.warnings
    return stocks


def _check_area_unit(options: Namespace, inputs: Inputs, strata_sum: float) -> None:
    """Without --area, or with one that repeats their sum, the results are in the unit of the strata's sizes."""
    column = inputs.size_columns.get("stratum")
    named = unit_named(column.name) if column else "ha"
    if (
        column
        and not (options.area or named)
        and (not holds_areas(column) or math.isclose(strata_sum, 1, rel_tol=0.01))
    ):
        text = Notice(
            "Emissions need areas, and the column “%(column)s” holds counts or shares. Add --area.", column=column.name
        )
        raise InputError(text)
    is_their_sum = math.isclose(options.area or strata_sum, strata_sum, rel_tol=0.02)
    if named and is_their_sum and not same_unit(named, options.area_unit):
        text = Notice(
            "The sizes of %(file)s are in %(named)s, but --area-unit is %(unit)s. Correct one of them.",
            file=str(options.strata),
            named=named,
            unit=options.area_unit,
        )
        raise InputError(text)


def _years_in(dates: Sequence[str], notes: list[Notice]) -> list[float] | None:
    """From column names that each hold one year, as its middle."""
    found = [re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", date) for date in dates]
    years = [int(each[0]) + 0.5 for each in found if len(each) == 1]
    if years != sorted(years):
        notes.append(Notice("The label columns seem not to be in time order, so changes may be reversed."))
    return years if len(years) == len(dates) and years == sorted(set(years)) else None


def _activities(options: Namespace, inputs: Inputs) -> list[Activity]:
    given = dict(options.activity)
    if len(given) < len(options.activity) or {*options.first_time, *options.ages} - set(given):
        raise InputError(
            Notice("Give each activity once with --activity, also those that --first-time and --ages name.")
        )
    return [
        Activity(name, _transitions(text, inputs), name in options.first_time, name in options.ages)
        for name, text in given.items()
    ]


def _transitions(text: str, inputs: Inputs) -> list[tuple[str, str]]:
    """`forest>cropland,forest>grassland`, where `*` stands for every other class."""
    transitions = []
    for pair in text.split(","):
        if pair.count(">") != 1:
            raise InputError(Notice("“%(value)s” is not a transition. Write it as FROM>TO, in quotes.", value=pair))
        sides = [inputs.labels.classes if side.strip() == "*" else [inputs.spelled(side)] for side in pair.split(">")]
        transitions += [(before, after) for before, after in product(*sides) if before != after or "*" not in pair]
    return transitions
