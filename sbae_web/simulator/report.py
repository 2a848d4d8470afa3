"""A landscape, and a finished comparison, as the parts of a report."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from estimation.simulation import Kind
from estimation.simulation.replicates import with_means
from sbae_web.common import charts
from sbae_web.common.figures import Figures
from sbae_web.common.notices import localised
from sbae_web.common.templatetags.sbae import moment, number
from sbae_web.reports.document import Chart, Column, Document, Part, Section, Table, Text
from sbae_web.simulator.design_forms import KINDS, SHAPES
from sbae_web.simulator.layer_form import LAYERS
from sbae_web.simulator.models import Landscape, Simulation

MOST_CHARTED = 7


def landscape_section(landscape: Landscape) -> Section:
    facts, parts = landscape.facts, _provenance(landscape)
    areas, _totals, means = with_means(facts.census)[:, 0, 1:].tolist()
    columns, cells = [Column(_("Class")), Column(_("Area") + " (ha)", "count")], [facts.classes, areas]
    if facts.variograms:
        columns += [Column(_("Mean"), "area"), Column(_("Semivariance levels off at (m)"), "count")]
        cells += [means, [levels_off for *_curve, levels_off in facts.variograms]]
    parts.append(Table(columns, [[name or _("All land"), *rest] for name, *rest in zip(*cells, strict=True)]))
    largest = sorted(zip(areas, facts.variograms, strict=False), key=lambda pair: -pair[0])[:MOST_CHARTED]
    lines = {
        name or _("All land"): [(x, 100 * y / (max(filter(None, curve), default=1))) for x, y in points]
        for _area, (name, curve, _range) in largest
        if (points := [point for point in zip(facts.distances, curve, strict=True) if point[1] is not None])
    }
    if lines:
        draw = partial(
            charts.curves, lines, _("Metres between plots"), _("Semivariance, in percent of its highest"), {}
        )
        parts.append(Chart("semivariogram", _("The semivariance of each class against distance"), draw))
        text = _(
            "Plots that are closer than where the curve levels off partly repeat each other. Where that distance is "
            "n/a, the curve still rises at its end, or the class has too few pairs of pixels."
        )
        parts.append(Text(text, "help"))
    return Section(_("The land"), _("Methods"), parts)


def _provenance(landscape: Landscape) -> list[Part]:
    parts: list[Part] = [Text(_("These maps are simulated."), "note")] if landscape.is_simulated else []
    return parts + [Text(localised(note), "help") for note in landscape.notes]


class ComparisonReport:
    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.facts = simulation, simulation.landscape.facts
        self.names = [design["name"] for design in simulation.designs]
        self.rows = {(row["design"], row["quantity"], row["domain"], row["class"]): row for row in simulation.rows}
        self.quantities = {"area": _("Area"), "mean": _("Mean"), "total": _("Total")}
        focus = simulation.focus or None
        wanted = [("mean", None), ("area", focus), ("total", focus)]
        self.headlines = [key for key in wanted if key != ("area", None) and self._has(key[0], None, key[1])]

    def document(self) -> Document:
        simulation = self.simulation
        assert simulation.finished
        facts = [
            simulation.landscape,
            _("%(count)s replicates, seed %(seed)s")
            % {"count": number(simulation.replicates), "seed": simulation.seed},
            moment(timezone.localtime(simulation.finished)),
        ]
        sections = [
            Section(_("Error and cost"), _("Summary"), list(self._summary())),
            Section(_("By class"), _("By class"), list(self._classes())),
            Section(_("By district"), _("By district"), list(self._districts())),
            Section(_("The designs"), _("The designs"), list(self._designs())),
            Section(_("What it was computed from"), _("Methods"), list(self._inputs())),
        ]
        heading = [simulation.project.name, str(simulation), " · ".join(map(str, facts))]
        warnings = list(map(localised, simulation.warnings))
        return Document(heading, [section for section in sections if section.parts], simulation.rows, warnings)

    def _has(self, quantity: str, district: str | None = None, name: str | None = None) -> bool:
        return any((design, quantity, district, name) in self.rows for design in self.names)

    def _each(self, figure: str, quantity: str, district: str | None = None, name: str | None = None) -> list[Any]:
        return [self.rows.get((design, quantity, district, name), {}).get(figure) for design in self.names]

    def _title(self, quantity: str, name: str | None) -> str:
        return f"{name or _('All land')}: {self.quantities[quantity]}"

    def _by_design(self, title: str, kind: Any, rows: list[list[Any]]) -> Table:
        return Table([Column(title), *(Column(name, kind) for name in self.names)], rows)

    def _summary(self) -> Iterator[Part]:
        yield from (Text(localised(warning), "warning") for warning in self.simulation.warnings)
        efforts = {"clusters": _("Clusters"), "plots": _("Plots"), "crew_days": _("Crew days"), "cost": _("Cost")}
        efforts = {quantity: title for quantity, title in efforts.items() if self._has(quantity)}
        columns = [Column(_("Design")), *(Column(title, "count") for title in efforts.values())]
        columns += [Column(self._title(*key), "fine_share") for key in self.headlines]
        cells = [self._each("estimate", quantity) for quantity in efforts]
        errors = [self._each("cv", quantity, None, name) for quantity, name in self.headlines]
        yield Table(columns, list(zip(self.names, *cells, *errors, strict=True)))
        text = _(
            "The percentages are coefficients of variation: the standard deviation of the estimates over the "
            "replicates, against their average. A 95% interval reaches about twice as far. A map is smoother than the "
            "ground, so real errors of means and totals will be larger; the ranking of the designs is the surer result."
        )
        yield Text(text, "help")
        for at, (key, heights) in enumerate(zip(self.headlines[:2], errors, strict=False)):
            lines: dict[str, list[tuple[float, float]]] = {}
            for design, cost, error in zip(self.simulation.designs, cells[-1], heights, strict=True):
                if error is not None and cost is not None:
                    lines[design["series"]] = sorted([*lines.get(design["series"], []), (cost, 100 * error)])
            if lines:
                draw = partial(charts.curves, lines, [*efforts.values()][-1], f"{self._title(*key)}, CV (%)", {})
                yield Chart(f"error-{at + 1}", _("Each design's error against its cost, as in the table"), draw)
        yield from _provenance(self.simulation.landscape)

    def _classes(self) -> Iterator[Part]:
        if "classes" not in self.facts.layers:
            return
        for quantity, title in self.quantities.items():
            names = [name for name in (None, *self.facts.classes) if self._has(quantity, None, name)]
            if rows := [
                [name or _("All land"), *self._each("cv", quantity, None, name)] for name in names[quantity == "area" :]
            ]:
                yield Text(f"{title}, CV", "heading")
                yield self._by_design(_("Class"), "fine_share", rows)
        yield Text(_("Plots"), "heading")
        rows = [[name, *self._each("estimate", "plots", None, name)] for name in self.facts.classes]
        yield self._by_design(_("Class"), "count", rows)

    def _districts(self) -> Iterator[Part]:
        for quantity, name in self.headlines if self.facts.districts else ():
            yield Text(f"{self._title(quantity, name)}, CV", "heading")
            rows = [[district, *self._each("cv", quantity, district, name)] for district in self.facts.districts]
            yield self._by_design(_("District"), "fine_share", rows)

    def _designs(self) -> Iterator[Part]:
        figures = Figures(self.simulation.rows)
        for at, name in enumerate(self.names):
            wish = self.simulation.wish(at)
            yield Text(name, "heading")
            titles = {"size": _("Area") + " (ha)", "drawn": _("Plots"), "deviation": _("Standard deviation")}
            if wish.kind == Kind.GRID:
                titles |= {"size": _("First phase"), "drawn": _("Clusters")}
                titles |= {"days": _("Days a cluster")} if self._has("crew_days") else {}
                text = _("A grid of %(spacing)s m. Shape: %(shape)s. Plots: %(plots)s, %(between)s m apart.")
                plots, between = (" / ".join(map(number, each)) for each in (wish.plots, wish.plot_spacing))
                grid = {"spacing": number(wish.spacing), "shape": SHAPES[wish.shape]}
                yield Text(text % (grid | {"plots": plots, "between": between}))
            else:
                yield Text(str(KINDS[wish.kind]))
            if limits := [number(row["estimate"], 1) for row in figures.matching("volume_limit", design=name)]:
                yield Text(_("The volume classes are divided at %(limits)s.") % {"limits": " / ".join(limits)})
            strata = zip(*(figures.matching(f"stratum_{key}", design=name) for key in titles), strict=True)
            if len(rows := [[own[0]["stratum"], *(row["estimate"] for row in own)] for own in strata]) > 1:
                yield Table([Column(_("Stratum")), *(Column(title, "area") for title in titles.values())], rows, 2)
        if any(max(self.simulation.wish(at).class_counts) > 1 for at in range(len(self.names))):
            text = _(
                "S, C and V are the slope, cost and volume class, from 1. A + marks small strata that were merged."
            )
            yield Text(text, "help")

    def _inputs(self) -> Iterator[Part]:
        layers = self.simulation.landscape.layers.all()
        files = [[str(LAYERS[layer.role][0]), layer.name, layer.checksum] for layer in layers]
        yield Table([Column(_("Layer")), Column(_("File")), Column("SHA-256")], files)
        text = _("The method is that of Tomppo et al. (2014), on pixels of %(metres)s m.")
        yield Text(f"{text % {'metres': number(self.facts.grid.metres)}} sbae {self.simulation.version}", "help")
