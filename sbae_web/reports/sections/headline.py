"""The main results, and how far to trust them."""

from collections.abc import Iterator
from functools import partial

from django.utils.translation import gettext as _

from sbae_web.common import charts
from sbae_web.common.notices import localised
from sbae_web.common.templatetags.sbae import number, percent
from sbae_web.reports.document import Chart, Column, Part, Range, Section, Text
from sbae_web.reports.reading import Line, RunReader, margin_of, relative

# An interval that is this much wider than the standard one is worth pointing out.
NOTABLY_WIDER = 1.25


def sections(reader: RunReader) -> Iterator[Section]:
    yield Section(_("Main results"), _("Summary"), list(_results(reader)))
    yield Section(_("How far to trust this"), _("Summary"), list(_trust(reader)))


def interval_chart(reader: RunReader, name: str, lines: list[Line]) -> Chart:
    kinds = {
        "ci": _("%(level)s interval") % {"level": reader.level},
        "rare": _("Rare-class interval"),
        "total": _("With interpreter error"),
    }
    intervals = {
        title: [reader.range(line, kind)[:2] for line in lines]
        for kind, title in kinds.items()
        if lines[0][f"{kind}_low"] is not None
    }
    draw = partial(
        charts.intervals,
        list(map(reader.title, lines)),
        [line["estimate"] for line in lines],
        intervals,
        reader.area_title,
        list(map(reader.truth, lines)),
        _("True value"),
    )
    return Chart(name, _("The estimates with their intervals, as in the table"), draw)


def _results(reader: RunReader) -> Iterator[Part]:
    facts, lines = reader.facts, reader.headlines
    if facts["simulated_truth"]:
        yield Text(
            _(
                "This landscape is simulated, so the true areas are known and stand beside the estimates. An interval "
                "marked ✗ misses the true area: by chance, or because of the simulated interpreters' habits."
            ),
            "note",
        )
    if reader.run.is_provisional:
        text = _(
            "Provisional: labelling is not finished. Plots not yet read: %(unread)s. Readings still to do: %(left)s."
        )
        yield Text(text % {"unread": number(facts["unread"]), "left": number(facts["readings_left"])}, "warning")
    interval = _("%(level)s interval") % {"level": reader.level}
    columns = [
        Column("", "subject"),
        Column(_("Period")),
        Column(reader.area_title, "area"),
        Column(interval, "range"),
        Column(_("Relative margin"), "share"),
    ]
    activities = reader.lines("activity")
    rows = [
        [
            reader.subject(line),
            reader.when(line),
            line["estimate"],
            reader.range(line, "ci"),
            relative(margin_of(line), line),
        ]
        for line in activities or lines
    ]
    if activities:
        columns += [Column(_("Per year"), "area"), Column(_("Interval per year"), "range")]
        for row, line in zip(rows, activities, strict=True):
            rate = reader.twin(line, "activity_rate") or {}
            row += [rate["estimate"], Range(rate["ci_low"], rate["ci_high"])]
    yield reader.table(columns, rows)
    yield Text(_("The relative margin is half the interval, as a share of the estimate."), "help")
    yield interval_chart(reader, "main", lines)
    if ages := reader.lines("age_class"):
        yield from _ages(reader, ages)
    if reader.run.warnings:
        yield Text(_("Warnings"), "heading")
        yield from (Text(localised(warning), "warning") for warning in reader.run.warnings)


def _ages(reader: RunReader, lines: list[Line]) -> Iterator[Part]:
    years = dict(zip(reader.dates, reader.settings.options.years or (), strict=True))
    last = years[reader.dates[-1]]
    yield Text(_("What remains at %(date)s, by age") % {"date": reader.dates[-1]}, "heading")
    columns = [
        Column("", "subject"),
        Column(_("Period")),
        Column(_("Age in years")),
        Column(reader.area_title, "area"),
        Column(_("%(level)s interval") % {"level": reader.level}, "range"),
    ]
    rows = []
    for line in lines:
        ages = {"low": number(last - years[line["date_to"]]), "high": number(last - years[line["date_from"]])}
        rows.append(
            [
                reader.subject(line),
                reader.when(line),
                _("%(low)s to %(high)s") % ages,
                line["estimate"],
                reader.range(line, "ci"),
            ]
        )
    yield reader.table(columns, rows)


def _trust(reader: RunReader) -> Iterator[Part]:
    lines = reader.headlines
    yield reader.figure_table("", lines)
    yield Text(
        _(
            "The standard interval is the one that reviewers expect. It allows for the luck of which plots were "
            "drawn, and for interpreters' random slips."
        )
    )
    if lines[0]["rare_low"] is not None:
        text = _(
            "The rare-class interval also allows for change that the plots of a large stratum may have missed. It "
            "errs on the wide side, and gives an upper bound for a change that no plot showed."
        )
        yield Text(f"{text} {_wider(reader, 'rare')}")
    if reader.has_term:
        text = _(
            "The interval with interpreter error also allows for habits that differ between interpreters. More plots "
            "do not narrow that part; training or more interpreters do."
        )
        few = _("With few interpreters it is wide even where their share is small, since that share is poorly known.")
        yield Text(f"{text} {few} {_wider(reader, 'total')}")
    else:
        yield Text(
            _("Too few plots were labelled twice to measure interpreters' habits, so no interval here allows for them.")
        )
    yield Text(
        _(
            "No interval allows for a mistake that all interpreters share, for what the imagery cannot show, or for "
            "plots without labels being unlike the rest."
        )
    )
    yield from _variance_by_stratum(reader)


def _wider(reader: RunReader, kind: str) -> str:
    ratios = {
        reader.title(line): (line[f"{kind}_high"] - line[f"{kind}_low"]) / (2 * margin_of(line))
        for line in reader.headlines
        if margin_of(line) > 1e-9
    }
    if not (wider := [f"{title} (×{number(ratio, 1)})" for title, ratio in ratios.items() if ratio >= NOTABLY_WIDER]):
        return _("Here it is about as wide as the standard one.") if ratios else ""
    return _("Here it is clearly wider for: %(names)s.") % {"names": ", ".join(wider)}


def _variance_by_stratum(reader: RunReader) -> Iterator[Part]:
    rows = []
    for line in reader.headlines:
        for stratum in reader.run.strata:
            share, doubled = (
                reader.twin(line, quantity, of=line["quantity"], stratum=stratum["name"])
                for quantity in ("variance_share", "se_if_doubled")
            )
            if share and doubled and share["estimate"] >= 0.05:
                rows.append(
                    [
                        reader.subject(line),
                        stratum["name"],
                        share["estimate"],
                        stratum["used"],
                        line["se"],
                        doubled["estimate"],
                    ]
                )
    if rows:
        yield Text(_("Where the variance comes from, and what more plots would buy"), "heading")
        columns = [
            Column("", "subject"),
            Column(_("Stratum")),
            Column(_("Share of the variance"), "share"),
            Column(_("Plots used"), "count"),
            Column(_("Standard error"), "area"),
            Column(_("With twice the plots there"), "area"),
        ]
        yield reader.table(columns, rows)
        yield Text(
            _("Strata with less than %(share)s are only in the downloaded rows.") % {"share": percent(0.05)}, "help"
        )
