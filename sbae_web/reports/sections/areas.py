"""Class areas, transitions, net change and domains."""

from collections.abc import Iterator
from functools import partial

from django.utils.translation import gettext as _

from sbae_web.common import charts
from sbae_web.common.figures import heat
from sbae_web.reports.document import Chart, Column, Margin, Part, Section, Text
from sbae_web.reports.reading import RunReader, margin_of, relative
from sbae_web.reports.sections.headline import interval_chart


def sections(reader: RunReader) -> Iterator[Section]:
    for date in reader.dates:
        lines = reader.lines("area", date=date)
        parts: list[Part] = [reader.figure_table(_("Class"), lines)]
        if date == reader.dates[-1]:
            parts += [
                Text(_("The sampling error is the standard error as a share of the estimate."), "help"),
                interval_chart(reader, "areas", lines),
            ]
        yield Section(_("Class areas, %(date)s") % {"date": date}, _("Areas"), parts)
    for period in reader.periods:
        span = {"start": period["date_from"], "end": period["date_to"]}
        if not reader.settings.options.proportions_only:
            yield Section(
                _("Transition matrix, %(start)s to %(end)s") % span,
                _("Transitions"),
                list(_transitions(reader, period)),
            )
        changes = reader.lines("net_change", **period)
        parts = [reader.figure_table(_("Class"), changes)]
        if not all(line["se"] for line in changes):
            parts.append(Text(_("An interval of no width means only that the plots showed no variation."), "help"))
        yield Section(_("Net change, %(start)s to %(end)s") % span, _("Net change"), parts)
    if reader.run.wishes["domain"]:
        yield Section(
            _("By %(column)s") % {"column": reader.run.wishes["domain"]}, _("Domains"), list(_domains(reader))
        )


def _transitions(reader: RunReader, period: dict[str, str]) -> Iterator[Part]:
    cells, changes = (
        {(line["from"], line["to"]): line for line in reader.lines("transition", **period)},
        reader.changes(period),
    )

    def cell(before: str, after: str) -> Margin:
        line = cells[before, after]
        shade = (
            min(1, heat(line["estimate"], line["estimate"]))
            if before == after
            else heat(line["estimate"], changes[0]["estimate"] if changes else 0)
        )
        return Margin(line["estimate"], margin_of(line), shade, before == after)

    columns = [
        Column(f"{period['date_from']} ↓  {period['date_to']} →", "subject"),
        *(Column(entry["name"], "margin") for entry in reader.classes.values()),
    ]
    yield reader.table(
        columns, ([[entry], *(cell(code, after) for after in reader.classes)] for code, entry in reader.classes.items())
    )
    text = _("In %(unit)s, with the margin of the %(level)s interval.") % {
        "unit": reader.settings.unit,
        "level": reader.level,
    }
    if unseen := [line["rare_high"] for line in cells.values() if not line["estimate"]]:
        bound = reader.table([], []).text_of(Column("", "area"), max(unseen))
        text += " " + _("A transition that no plot showed may still cover up to %(area)s %(unit)s.") % {
            "area": bound,
            "unit": reader.settings.unit,
        }
    yield Text(text, "help")
    if changes:
        yield reader.figure_table(_("Change"), changes)
        if period == reader.whole_period:
            flows = [(line["from"], line["to"], line["estimate"]) for line in changes]
            draw = partial(charts.flows, flows, reader.classes, period["date_from"], period["date_to"], reader.decimals)
            yield Chart("flows", _("The land that changed, from its earlier class to its later one"), draw)
            yield Text(
                _("The land that changed, from its earlier class to its later one") + f" ({reader.settings.unit}).",
                "help",
            )


def _domains(reader: RunReader) -> Iterator[Part]:
    domains = list(
        dict.fromkeys(line["domain"] for line in reader.figures.matching("area") if line["domain"] is not None)
    )
    wanted = [
        *reader.headlines,
        *(line for line in reader.lines("area", date=reader.dates[-1]) if line not in reader.headlines),
    ]
    columns = [
        Column(reader.run.wishes["domain"]),
        Column("", "subject"),
        Column(_("Period")),
        Column(reader.area_title, "area"),
        Column(_("Standard error"), "area"),
        Column(_("%(level)s interval") % {"level": reader.level}, "range"),
        Column(_("Relative margin"), "share"),
    ]
    lines = (line for domain in domains for whole in wanted if (line := reader.twin(whole, domain=domain)))
    yield reader.table(
        columns,
        (
            [
                line["domain"],
                reader.subject(line),
                reader.when(line),
                line["estimate"],
                line["se"],
                reader.range(line, "ci"),
                relative(margin_of(line), line),
            ]
            for line in lines
        ),
    )
    yield Text(
        _(
            "A domain's own area is estimated from the sample too. Every other figure by domain is in the downloaded "
            "rows."
        ),
        "help",
    )
