"""The same figures got another way: by dominance class, at the target dates, or on other imagery."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from sbae_web.common.templatetags.sbae import percent
from sbae_web.reports.document import Column, Section, Table, Text
from sbae_web.reports.reading import Line, RunReader, relative


def sections(reader: RunReader) -> Iterator[Section]:
    sheet = _("Comparisons")
    if dominance := reader.settings.options.dominance:
        order = ", ".join(reader.named(code)["name"] for code in dict.fromkeys([*dominance.hierarchy, *reader.classes]))
        meaning = _(
            "Each plot takes the first class that covers at least %(share)s of it, in this order: %(order)s. If none "
            "does, it takes its largest. The result is the area of places at which such a plot would get that class. "
            "It is not the area that the class covers: a small change can flip a whole plot, and a large one can go "
            "unseen."
        ) % {"share": percent(dominance.threshold), "order": order}
        yield Section(
            _("By dominance class"),
            sheet,
            [Text(meaning), _beside(reader, "dominance", _("By points"), _("By dominance class"))],
        )
    if reader.run.wishes["interpolate"]:
        meaning = _(
            "Each plot's class shares are moved along a straight line from the days of its images to the target "
            "dates, as if change were steady. This gives areas and net change, but no transitions."
        )
        yield Section(
            _("At the target dates"),
            sheet,
            [Text(meaning), _beside(reader, "interpolated", _("On the images"), _("At the target dates"))],
        )
    if other := reader.facts["against"]:
        meaning = _(
            "The same plots were also read in “%(name)s”. The bias is this project's figure less that one's, plot by "
            "plot. Where its interval excludes zero, the two readings differ by more than chance, and figures from "
            "them cannot be compared as they are."
        ) % {"name": other}
        columns = [
            Column("", "subject"),
            Column(_("Period")),
            Column(reader.area_title, "area"),
            Column(_("Bias"), "change"),
            _interval(reader),
            Column(_("As a share"), "share"),
        ]
        rows = (
            [
                reader.subject(line),
                reader.when(line),
                line["estimate"],
                bias["estimate"],
                reader.range(bias, "ci"),
                relative(bias["estimate"], line),
            ]
            for line, bias in _pairs(reader, "bias")
        )
        yield Section(_("Against other imagery"), sheet, [Text(meaning), reader.table(columns, rows)])


def _interval(reader: RunReader) -> Column:
    return Column(_("%(level)s interval") % {"level": reader.level}, "range")


def _pairs(reader: RunReader, prefix: str) -> Iterator[tuple[Line, Line]]:
    others = [
        line
        for line in (*reader.lines("area"), *reader.lines("net_change", **reader.whole_period))
        if line not in reader.headlines
    ]
    for line in (*reader.headlines, *others):
        twin = reader.twin(line, f"{prefix}_{line['quantity']}")
        if twin and (line["estimate"] or twin["estimate"]):
            yield line, twin


def _beside(reader: RunReader, prefix: str, ours: str, theirs: str) -> Table:
    columns = [
        Column("", "subject"),
        Column(_("Period")),
        Column(f"{ours} ({reader.settings.unit})", "area"),
        _interval(reader),
        Column(theirs, "area"),
        _interval(reader),
    ]
    rows = (
        [
            reader.subject(line),
            reader.when(line),
            line["estimate"],
            reader.range(line, "ci"),
            twin["estimate"],
            reader.range(twin, "ci"),
        ]
        for line, twin in _pairs(reader, prefix)
    )
    return reader.table(columns, rows)
