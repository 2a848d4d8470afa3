"""A map judged by the sample."""

from collections.abc import Iterator
from functools import partial

from django.utils.translation import gettext as _

from sbae_web.common import charts
from sbae_web.common.templatetags.sbae import percent
from sbae_web.reports.document import Chart, Column, Part, Section, Text
from sbae_web.reports.reading import RunReader, margin_of


def sections(reader: RunReader) -> Iterator[Section]:
    if reader.facts["map"]:
        yield Section(
            _("The map “%(name)s” against the sample") % {"name": reader.facts["map"]["name"]},
            _("Map"),
            list(_parts(reader)),
        )


def _parts(reader: RunReader) -> Iterator[Part]:
    references = reader.lines("reference_area")
    codes = [line["class"] for line in references]
    values = reader.facts["map"]["values"]
    total = sum(size or 0 for _value, size, _meaning in values)
    is_counted = total and all(size is not None for _value, size, _meaning in values)
    if is_counted:
        on_map = [
            reader.area * sum(size for _value, size, meaning in values if meaning == code) / total for code in codes
        ]
    else:
        on_map = [line["estimate"] for line in reader.lines("map_area")]

    (overall,) = reader.lines("overall_accuracy")
    yield Text(
        _("The map's overall accuracy is %(share)s ± %(margin)s.")
        % {"share": percent(overall["estimate"], 1), "margin": percent(margin_of(overall), 1)}
    )
    interval = _("%(level)s interval") % {"level": reader.level}
    columns = [
        Column("", "subject"),
        Column(_("On the map") + f" ({reader.settings.unit})", "area"),
        Column(_("From the sample"), "area"),
        Column(interval, "range"),
    ]
    columns += [
        Column(_("User's accuracy"), "share"),
        Column(_("Standard error"), "share"),
        Column(_("Producer's accuracy"), "share"),
        Column(_("Standard error"), "share"),
    ]
    accuracies = zip(reader.lines("users_accuracy"), reader.lines("producers_accuracy"), strict=True)
    rows = (
        [
            reader.subject(line),
            area,
            line["estimate"],
            reader.range(line, "ci"),
            *(row[key] for row in pair for key in ("estimate", "se")),
        ]
        for line, area, pair in zip(references, on_map, accuracies, strict=True)
    )
    yield reader.table(columns, rows)
    text = _(
        "User's accuracy is how much of what the map shows is right. Producer's accuracy is how much of what is there "
        "the map shows."
    )
    if not is_counted:
        text += " " + _("The map has no sizes here, so its areas are estimated from the sample.")
    yield Text(text, "help")
    shown = [
        (line, area)
        for line, area in zip(references, on_map, strict=True)
        if line["class"] in reader.classes or line["class"] != codes[-1]
    ]
    draw = partial(
        charts.intervals,
        [reader.title(line) for line, _area in shown],
        [line["estimate"] for line, _area in shown],
        {interval: [reader.range(line, "ci")[:2] for line, _area in shown]},
        reader.area_title,
        [area for _line, area in shown],
        _("On the map"),
    )
    yield Chart("map", _("The map's areas against those from the sample"), draw)

    yield Text(_("Error matrix, in shares of the region"), "heading")
    cells = {(line["map"], line["class"]): line["estimate"] for line in reader.lines("error_matrix")}
    columns = [
        Column(_("Map ↓  Sample →"), "subject"),
        *(Column(reader.named(code)["name"], "fine_share") for code in codes),
    ]
    yield reader.table(columns, ([[reader.named(code)], *(cells[code, other] for other in codes)] for code in codes))
