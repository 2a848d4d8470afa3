"""A finished inventory as a report."""

from collections.abc import Iterator
from functools import partial

from django.utils import timezone
from django.utils.translation import gettext as _

from estimation.results import Row, with_columns
from sbae_web.common import charts
from sbae_web.common.figures import Figures
from sbae_web.common.notices import localised
from sbae_web.common.templatetags.sbae import moment, percent
from sbae_web.files.inventory.results import KEYS
from sbae_web.inventories.forms import DESIGNS, InventoryForm
from sbae_web.inventories.models import Inventory
from sbae_web.reports.document import Chart, Column, Document, Part, Range, Section, Table, Text
from sbae_web.reports.reading import Line, relative

MOST_CHARTED = 20


class InventoryReport:
    def __init__(self, inventory: Inventory) -> None:
        self.inventory, self.figures = inventory, Figures(inventory.rows)
        self.interval = _("%(level)s interval") % {"level": percent(inventory.answers["confidence"])}
        self.mean_title = _("Mean") + f" ({inventory.answers['unit']})".replace(" (–)", "")

    def document(self) -> Document:
        inventory = self.inventory
        assert inventory.finished
        facts = [
            inventory.answers["value"],
            DESIGNS[inventory.answers["design"]],
            moment(timezone.localtime(inventory.finished)),
        ]
        sections = [
            Section(_("Main results"), _("Summary"), list(self._results())),
            Section(_("Which estimator, and why"), _("Summary"), list(self._reasons())),
            Section(_("What it was computed from"), _("Methods"), list(self._inputs())),
        ]
        rows: list[Row] = with_columns(inventory.rows, KEYS, ("plots",))
        heading = [inventory.project.name, str(inventory), " · ".join(map(str, facts))]
        return Document(heading, sections, rows, list(map(localised, inventory.warnings)))

    def _table(self, title: str, lines: list[Line]) -> Table:
        columns = [Column(_("Class")), Column(title, "area"), Column(_("Standard error"), "area")]
        columns += [Column(_("Sampling error"), "share"), Column(self.interval, "range")]
        rows = [
            [
                *(_name(line), line["estimate"], line["se"], line["se"] and relative(line["se"], line)),
                *(Range(line["ci_low"], line["ci_high"]), *[line["plots"]] * (line["quantity"] == "mean")),
            ]
            for line in lines
        ]
        largest = max(abs(line["estimate"] or 0) for line in lines)
        columns += [Column(_("Plots"), "count")] * (lines[0]["quantity"] == "mean")
        return Table(columns, rows, 0 if largest >= 1e4 else 1 if largest >= 10 else 4)

    def _results(self) -> Iterator[Part]:
        if self.inventory.is_simulated:
            yield Text(_("This inventory is simulated."), "note")
        yield from (Text(localised(warning), "warning") for warning in self.inventory.warnings)
        means = self.figures.matching("mean")
        yield self._table(self.mean_title, means)
        if 1 < len(means) <= MOST_CHARTED:
            ranges = {self.interval: [(line["ci_low"], line["ci_high"]) for line in means]}
            estimates = [line["estimate"] for line in means]
            draw = partial(charts.intervals, list(map(_name, means)), estimates, ranges, self.mean_title, [], "")
            yield Chart("means", _("The estimates with their intervals, as in the table"), draw)
        titles = {
            "total": _("Total"),
            "area": _("Size"),
            "ratio": _("Ratio"),
            "ratio_total": _("Total from the mean and the known units"),
            "horvitz_thompson_total": _("Horvitz-Thompson total, for comparison"),
        }
        for quantity, title in titles.items():
            if lines := self.figures.matching(quantity):
                yield Text(title, "heading")
                yield self._table(_("Estimate"), lines)
                if quantity == "area":
                    text = _("A total is the mean times the size. It is in tonnes only if the sizes are hectares.")
                    yield Text(text, "help")

    def _reasons(self) -> Iterator[Part]:
        figures = self.figures
        yield from (Text(localised(note)) for note in self.inventory.notes)
        if naive := figures.matching("naive_mean"):
            yield Text(_("If the strata were ignored"), "heading")
            columns = [Column(_("Class")), Column(_("Plain mean"), "area"), Column(_("Its expected bias"), "change")]
            pairs = zip(naive, figures.matching("naive_bias"), strict=True)
            yield Table(columns, [[_name(mean), mean["estimate"], bias["estimate"]] for mean, bias in pairs], 2)
            yield Text(_("The plots in each stratum that would estimate one class best"), "heading")
            drawn = figures.matching("optimal_plots", domain=naive[0]["domain"])
            rows = [
                [line["stratum"], line["plots"]]
                + [best["estimate"] for best in figures.matching("optimal_plots", stratum=line["stratum"])]
                for line in drawn
            ]
            columns = [Column(_("Stratum")), Column(_("Plots"), "count")]
            yield Table([*columns, *(Column(line["domain"], "count") for line in naive)], rows)
        if terms := figures.matching("coefficient"):
            columns = [Column(_("Predictor")), Column(_("Coefficient"), "area")]
            yield Table(columns, [[line["term"], line["estimate"]] for line in terms], 6)

    def _inputs(self) -> Iterator[Part]:
        rows = []
        for name, field in InventoryForm(self.inventory).fields.items():
            if answer := self.inventory.answers.get(name):
                titles = {str(value): title for value, title in getattr(field, "choices", ())}
                rows.append([str(field.label), "✓" if answer is True else str(titles.get(str(answer), answer))])
        yield Table(
            [Column(_("Question")), Column(_("Answer"))], [*rows, [_("Software"), f"sbae {self.inventory.version}"]]
        )
        files = [[file.name, file.checksum] for file in self.inventory.files.all()]
        yield Table([Column(_("File")), Column("SHA-256")], files)


def _name(line: Line) -> str:
    return line["domain"] or _("Whole region")
