"""What the estimate rests on: the sample, the interpreters' agreement, and the resolution rule."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from estimation.areas import KEYS
from sbae_web.common import charts
from sbae_web.common.figures import Figures
from sbae_web.common.templatetags.sbae import number
from sbae_web.labelling.models import RULE_NAMES
from sbae_web.reports.document import Chart, Column, Part, Section, Text
from sbae_web.reports.reading import RunReader


def sections(reader: RunReader) -> Iterator[Section]:
    yield Section(_("The sample"), _("Sample"), list(_sample(reader)))
    yield Section(_("Agreement and resolution"), _("Agreement"), [*_agreement(reader), *_rules(reader)])


def _sample(reader: RunReader) -> Iterator[Part]:
    strata = reader.run.strata
    totals = {
        "name": _("Total"),
        **{key: sum(stratum[key] for stratum in strata) for key in ("area", "plots", "used", "unread")},
    }
    columns = [
        Column(_("Stratum")),
        Column(reader.area_title, "area"),
        Column(_("Share of the region"), "fine_share"),
        Column(_("Plots"), "count"),
    ]
    columns += [
        Column(_("Plots used"), "count"),
        Column(_("Not yet read"), "count"),
        Column(_("Flagged or unusable"), "count"),
        Column(_("Non-response"), "share"),
    ]
    rows = (
        [
            row["name"] or _("Whole region"),
            row["area"],
            row["area"] / reader.area,
            row["plots"],
            row["used"],
            row["unread"],
            row["plots"] - row["used"] - row["unread"],
            1 - row["used"] / row["plots"],
        ]
        for row in (strata + [totals] * (len(strata) > 1))
    )
    yield reader.table(columns, rows)
    if reader.facts["has_places"]:
        yield Chart("plots", _("A map of the plots, by stratum"), lambda: _plot_map(reader))


def _plot_map(reader: RunReader) -> Any:
    snapshot = reader.snapshot
    names = snapshot.plots.get("stratum") or [_("Plots")] * len(snapshot.places)
    return charts.plot_map(snapshot.places, np.array(names, dtype=object), _("Longitude"), _("Latitude"))


def _agreement(reader: RunReader) -> Iterator[Part]:
    figures = Figures(reader.run.agreement)
    if not reader.run.agreement:
        yield Text(_("No plot has been labelled twice yet") + ".")
        return
    columns = {
        "duplicated_plots": Column(_("Plots labelled twice"), "count"),
        "overall_agreement": Column(_("Agreement"), "share"),
        "weighted_agreement": Column(_("Weighted by area"), "share"),
        "cohen_kappa": Column(_("Cohen's kappa"), "coefficient"),
        "gwet_ac1": Column(_("Gwet's AC1"), "coefficient"),
        "krippendorff_alpha": Column(_("Krippendorff's alpha"), "coefficient"),
    }
    rows = [
        [
            date or _("All dates together"),
            *(row["estimate"] for quantity in columns for row in figures.matching(quantity, date=date)),
        ]
        for date in (*reader.dates, None)
        if figures.one("duplicated_plots", date=date)
    ]
    yield reader.table([Column(_("Date")), *columns.values()], rows)


def _rules(reader: RunReader) -> Iterator[Part]:
    run = reader.run
    yield Text(
        _("This estimate uses the rule “%(rule)s”. Rulings in the project: %(count)s.")
        % {"rule": RULE_NAMES[run.rule], "count": number(reader.facts["rulings"])}
    )
    if not run.by_rule:
        yield Text(_("No plot was labelled more than once, so all rules give the same results."))
        return
    yield Text(_("What each resolution rule gives") + f" ({reader.settings.unit})", "heading")
    by_rule = {rule: Figures(run.by_rule[rule]) for rule in RULE_NAMES if rule in run.by_rule}
    columns = [Column("", "subject"), Column(_("Period")), *(Column(str(RULE_NAMES[rule]), "area") for rule in by_rule)]
    lines = [
        *reader.headlines,
        *(line for line in reader.lines("area", date=reader.dates[-1]) if line not in reader.headlines),
    ]
    rows = (
        [
            reader.subject(line),
            reader.when(line),
            *(
                row["estimate"]
                for figures in by_rule.values()
                for row in figures.matching(line["quantity"], **{key: line[key] for key in KEYS})
            ),
        ]
        for line in lines
    )
    yield reader.table(columns, rows)
    yield Text(
        _("Choose the rule before you see the results, and report it. This table shows how much the choice matters."),
        "help",
    )
