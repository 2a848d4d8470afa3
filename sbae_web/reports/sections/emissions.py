"""Tonnes of CO2, and the stocks and factors behind them."""

from collections.abc import Iterator
from functools import partial

from django.utils.translation import gettext as _

from estimation.emissions import DRAWS, SOURCES, Stocks
from qaqc.emissions import ALL_ACTIVITIES, ALL_CHANGES
from sbae_web.common import charts
from sbae_web.common.notices import localised
from sbae_web.common.templatetags.sbae import number
from sbae_web.reports.document import Chart, Column, Part, Range, Section, Table, Text
from sbae_web.reports.reading import Line, RunReader


def sections(reader: RunReader) -> Iterator[Section]:
    if stocks := reader.settings.options.stocks:
        yield Section(_("Emissions"), _("Emissions"), list(_emissions(reader)))
        yield Section(_("Carbon stocks and emission factors"), _("Emissions"), list(_factors(reader, stocks)))


def _name(line: Line) -> str:
    sums = {ALL_ACTIVITIES: _("All activities"), ALL_CHANGES: _("All changes")}
    return sums.get(line["activity"]) or line["activity"]


def _range(line: Line | None) -> Range:
    return Range(line["ci_low"], line["ci_high"]) if line else Range(None, None)


def _table(reader: RunReader, quantity: str, title: str, lines: list[Line]) -> Table:
    columns = [Column(_("Activity")), Column(_("Period")), Column(title, "area"), Column(_("Standard error"), "area")]
    columns += [
        Column(_("%(level)s interval") % {"level": reader.level}, "range"),
        Column(_("By Monte Carlo"), "range"),
    ]
    rows = []
    for line in lines:
        name = ", ".join(filter(None, (line["domain"], _name(line))))
        own = reader.twin(line, quantity) or line
        simulated = _range(reader.twin(line, f"{quantity}_monte_carlo"))
        rows.append(
            [name, reader.when(line), own["estimate"] if simulated.low else None, own["se"], _range(own), simulated]
        )
    return Table(columns, rows, 0)


def _emissions(reader: RunReader) -> Iterator[Part]:
    lines, in_all = reader.lines("emissions"), _("Tonnes of CO₂")
    text = _(
        "The areas are those of estimate %(number)s. Removals are negative. The intervals hold the errors of sampling, "
        "of the interpreters where it is known, and of the factors. “n/a” means that no plot showed the activity."
    )
    yield Text(text % {"number": reader.facts["areas_from"]})
    for warning in reader.run.warnings[reader.facts["area_warnings"] :]:
        yield Text(localised(warning), "warning")
    if reader.lines("emissions_per_year"):
        yield _table(reader, "emissions_per_year", _("Tonnes of CO₂ a year"), lines)
    yield _table(reader, "emissions", in_all, lines)
    seen = [line for line in lines if line["se"]]
    if whole := [line for line in seen if line.items() >= reader.whole_period.items()]:
        ranges = {
            _("%(level)s interval") % {"level": reader.level}: [_range(line)[:2] for line in whole],
            _("By Monte Carlo"): [_range(reader.twin(line, "emissions_monte_carlo"))[:2] for line in whole],
        }
        estimates = [line["estimate"] for line in whole]
        draw = partial(charts.intervals, list(map(_name, whole)), estimates, ranges, in_all, [], "")
        yield Chart("emissions", _("The estimates with their intervals, as in the table"), draw)
    yield Text(_("Where the variance comes from"), "heading")
    shares = [Column(title, "share") for title in (_("Sampling"), _("Interpreters"), _("Factors"))]
    rows = [
        [_name(line), reader.when(line)]
        + [(reader.twin(line, "emissions_variance_share", of=source) or {})["estimate"] for source in SOURCES]
        for line in seen
    ]
    yield Table([Column(_("Activity")), Column(_("Period")), *shares], rows)
    if by_domain := [line for line in reader.figures.matching("emissions", **reader.whole_period) if line["domain"]]:
        yield Text(reader.run.wishes["domain"], "heading")
        yield _table(reader, "emissions", in_all, by_domain)


def _factors(reader: RunReader, stocks: Stocks) -> Iterator[Part]:
    unit, co2 = "tC/ha" if stocks.are_carbon else "t/ha", stocks.co2().estimate()
    error = _("Standard error")
    columns = [
        Column(_("Class"), "subject"),
        Column(_("Source")),
        Column(_("Stock above ground") + f" ({unit})", "area"),
    ]
    columns += [Column(error, "area"), Column(_("Root-to-shoot ratio"), "coefficient"), Column(error, "coefficient")]
    rows = [
        [
            *([reader.named(code)], stocks.sources[at] or _("Typed in"), stocks.means[at]),
            *(stocks.covariance[at][at] ** 0.5, stocks.root_shoot[at], stocks.root_shoot_se[at]),
            *(float(co2.value[at]), float(co2.se[at])),
        ]
        for at, code in enumerate(stocks.classes)
    ]
    yield Table([*columns, Column("t CO₂/ha", "area"), Column(error, "area")], rows)
    fraction = f" × {stocks.carbon_fraction:g}" * (not stocks.are_carbon)
    yield Text("t CO₂/ha = " + _("stock × (1 + root-to-shoot ratio)") + f"{fraction} × 44/12", "formula")
    if not stocks.are_carbon:
        text = _("The carbon fraction is %(value)s, with a standard error of %(error)s.")
        yield Text(text % {"value": number(stocks.carbon_fraction, 3), "error": number(stocks.carbon_fraction_se, 3)})
    columns = [Column(_("Transition"), "subject"), Column("t CO₂/ha", "area"), Column(error, "area")]
    yield Table(
        columns, [[reader.subject(line), line["estimate"], line["se"]] for line in reader.lines("emission_factor")]
    )
    text = _(
        "Emissions are each transition's area times the fall in its stock. Only living biomass "
        "counts. The variance uses the covariances of the areas and of the stocks, and counts a shared stock once. "
        "The Monte Carlo interval rests on %(draws)s draws with seed %(seed)s."
    )
    yield Text(text % {"draws": number(DRAWS), "seed": stocks.seed}, "help")
