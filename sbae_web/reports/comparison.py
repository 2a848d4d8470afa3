"""Two runs side by side."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from estimation import Activity
from sbae_web.common.templatetags.sbae import number
from sbae_web.reports.document import Column, Part, Section, Text
from sbae_web.reports.downloads import heading_of
from sbae_web.reports.forms import PROTOCOLS
from sbae_web.reports.reading import RunReader, relative


def compared(first: RunReader, second: RunReader) -> list[Section]:
    names = [heading_of(reader)[1] for reader in (first, second)]
    ours, theirs = _settings(first), _settings(second)
    differing = [[name, value, theirs[name]] for name, value in ours.items() if value != theirs[name]]
    settings: Part = (
        first.table([Column(""), *map(Column, names)], differing)
        if differing
        else Text(_("The settings and the number of plots are the same."))
    )
    return [
        Section(_("What differs"), "", [settings]),
        Section(_("Main results"), "", list(_results(first, second, names))),
    ]


def _settings(reader: RunReader) -> dict[str, str]:
    run, facts, options = reader.run, reader.facts, reader.settings.options
    stocks = options.stocks
    settings = {
        _("Legend"): facts["legend"],
        _("Dates"): ", ".join(reader.dates),
        _("Design"): run.get_design_display(),
        _("Resolution rule"): run.get_rule_display(),
        _("Confidence level"): reader.level,
        _("Total area"): f"{number(reader.area, reader.decimals)} {reader.settings.unit}",
        _("Strata"): "; ".join(f"{entry['name']} {number(entry['area'], reader.decimals)}" for entry in run.strata),
        _("Post-stratify by"): run.wishes["post_strata"],
        _("Activities"): "; ".join(_described(reader, activity) for activity in options.activities),
        _("Also report by"): run.wishes["domain"],
        _("Check the accuracy of"): run.wishes["map"],
        _("Compare with the same plots in"): facts["against"] or "",
        _("Labelling protocol"): PROTOCOLS[run.wishes["protocol"]],
        _("By dominance class"): f"{run.wishes['threshold']:g}% {', '.join(run.wishes['hierarchy'])}"
        * bool(options.dominance),
        _("At the target dates"): "✓" * run.wishes["interpolate"],
        _("Carbon stocks and emission factors"): "; ".join(
            f"{reader.named(code)['name']} {number(co2, 1)} t CO₂/ha"
            for code, co2 in (zip(stocks.classes, stocks.co2().value, strict=True) if stocks else ())
        ),
        _("Plots used"): number(sum(entry["used"] for entry in run.strata)),
        _("Rulings"): number(facts["rulings"]),
        _("Software"): f"sbae {run.version}",
    }
    return {name: str(value) or "–" for name, value in settings.items()}


def _described(reader: RunReader, activity: Activity) -> str:
    parts = [" → ".join(reader.named(code)["name"] for code in pair) for pair in activity.transitions]
    parts += [_("Count a point only the first time")] * activity.first_time_only
    return f"{activity.name} ({', '.join(parts)})"


def _results(first: RunReader, second: RunReader, names: list[str]) -> Iterator[Part]:
    if first.settings.unit != second.settings.unit or first.facts["legend"] != second.facts["legend"]:
        yield Text(
            _("These estimates have different units or legends, so their figures cannot be set side by side."),
            "warning",
        )
        return
    others = (
        *first.lines("area"),
        *first.changes(first.whole_period),
        *first.lines("net_change", **first.whole_period),
    )
    lines = [*first.headlines, *(line for line in others if line not in first.headlines)]
    columns = [Column(first.area_title, "subject"), Column(_("Period"))]
    for name, reader in zip(names, (first, second), strict=True):
        columns += [Column(name, "area"), Column(_("%(level)s interval") % {"level": reader.level}, "range")]
    rows = [
        [
            first.subject(line),
            first.when(line),
            line["estimate"],
            first.range(line, "ci"),
            twin["estimate"],
            second.range(twin, "ci"),
            shift := twin["estimate"] - line["estimate"],
            relative(shift, line),
        ]
        for line in lines
        if (twin := second.twin(line))
    ]
    yield first.table([*columns, Column(_("Difference"), "change"), Column(_("As a share"), "share")], rows)
    yield Text(
        _("The two estimates share plots, so their intervals say nothing of whether the difference is real."), "help"
    )
