"""Inventories with equal chances within each stratum: of plots or clusters, in one phase or two."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from estimation import DesignKind, InputError, Strata
from estimation.inventory import Cells, Estimator, GroupedSample, choose_estimator, estimate_domains
from estimation.notices import Notice, listed
from sbae_web.files.class_maps import class_hectares, classes_at, is_tiff
from sbae_web.files.crossing import UNMAPPED, cross_maps
from sbae_web.files.inventory.cautions import mixed_units
from sbae_web.files.inventory.plots import Plots, counts_units
from sbae_web.files.inventory.results import Findings
from sbae_web.files.plots import plot_ids, read_coordinates
from sbae_web.files.strata import key_column, read_sizes, size_column, size_words
from sbae_web.files.tables import LAT_NAMES, LON_NAMES, STRATUM_NAMES
from sbae_web.files.units import unit_named


class Layout:
    """The strata, the domains and the size of their cells, from tables, maps or a project's first phase.

    `first_phase` gives the stratum of every first-phase plot, by its id.
    """

    def __init__(self, plots: Plots, first_phase: Mapping[str, str] | None) -> None:
        self.plots, description = plots, plots.description
        self.kind, self.domains = DesignKind(description.design), plots.domains()
        self.sizes: dict[str, float] = {}
        self.cells: dict[tuple[str, str], float] = {}
        self.of_plot: list[str] = []
        self.is_finite, self.size_name = bool(description.units), "units" if description.units else ""
        source = description.files.get("strata")
        if first_phase is not None:
            self._from_project(first_phase)
        elif source and is_tiff(source.path):
            self._from_maps()
        elif description.has("domain_map"):
            raise InputError(Notice("A map of domains needs the strata as a map too."))
        elif source:
            self._from_table()
        if description.has("intersections"):
            self._read_cells()
        if source and not self.kind.uses_strata:
            text = Notice(
                "The %(design)s design does not weight by stratum; the sizes give only the total area.",
                design=self.kind.value,
            )
            plots.warnings.append(text)
        elif self.of_plot and (column := plots.table.choose(description.stratum or None, STRATUM_NAMES)):
            text = Notice(
                "The column “%(column)s” was not used: the plots take their strata from the map or the first phase.",
                column=column.name,
            )
            plots.warnings.append(text)

    def _from_project(self, first_phase: Mapping[str, str]) -> None:
        table, cluster = self.plots.table, self.plots.description.cluster
        ids = table.column(cluster).as_ids() if cluster else plot_ids(table, None)
        ids.refuse_values(
            lambda value: value not in first_phase,
            lambda value: Notice("“%(value)s” is not the id of a labelled plot of that estimate.", value=value),
        )
        self.sizes, self.of_plot = dict(Counter(first_phase.values())), [first_phase[key] for key in ids.cells()]

    def _from_table(self) -> None:
        plots, stratum = self.plots, self.plots.description.stratum or None
        table = plots.read("strata")
        has_phases = self.kind == DesignKind.TWO_PHASE
        counts = next((each for each in table.columns if has_phases and "count" in size_words(each)), None)
        sizes = read_sizes(table, stratum=stratum, size=counts.name if counts else None)
        self.sizes = {plots.spelled("stratum", name): size for name, size in sizes.items()}
        column = counts or size_column(table, key_column(table, stratum))
        assert column
        if has_phases and not counts and (size_words(column) & {"area", "weight"} or unit_named(column.name)):
            text = Notice(
                "Two phases need the first-phase count of each stratum, in a column “count”, and not “%(column)s”. "
                "If the strata's areas are known, choose the stratified design.",
                column=column.name,
            )
            raise InputError(text)
        self.is_finite, self.size_name = counts_units(column) and not has_phases, column.name

    def _from_maps(self) -> None:
        table, files = self.plots.table, self.plots.description.files
        if self.kind == DesignKind.TWO_PHASE:
            raise InputError(Notice("Two phases need a table with the first-phase count of each stratum, not a map."))
        lon = table.column(*LON_NAMES)
        places, self.size_name = read_coordinates(table, lon, table.column(*LAT_NAMES)), "area (ha)"
        if "domain_map" in files:
            self.cells, found = cross_maps(files["strata"], files["domain_map"], *places)
            self.of_plot, self.domains = [cell[0] for cell in found], [cell[1] for cell in found]
            for (stratum, _domain), size in self.cells.items():
                self.sizes[stratum] = self.sizes.get(stratum, 0) + size
        else:
            self.sizes, self.of_plot = class_hectares(*files["strata"]), classes_at(*files["strata"], *places)
        lon.refuse(
            np.array(self.of_plot) == "",
            lambda _: Notice("This plot lies outside %(file)s, or on no data.", file=files["strata"].name),
        )
        if gaps := {cell: size for cell, size in self.cells.items() if cell[1] == UNMAPPED and size}:
            self._report_gaps(gaps, Counter(found))

    def _report_gaps(self, gaps: Mapping[tuple[str, str], float], counts: Counter[tuple[str, str]]) -> None:
        gap = Notice(
            "%(file)s has no class for %(hectares)s ha of the strata, which count as the class “(blank)”.",
            file=self.plots.description.files["domain_map"].name,
            hectares=f"{sum(gaps.values()):.2f}",
        )
        if any(counts[cell] < 2 for cell in gaps):
            advice = Notice("Too few plots lie there. Use a map that covers the strata, or cut the strata to this one.")
            raise InputError(gap, advice)
        self.plots.warnings.append(gap)

    def _read_cells(self) -> None:
        plots, table = self.plots, self.plots.read("intersections")
        domain = table.column(plots.description.by, "domain")
        sizes, column = plots.sizes(table, domain)
        if self.size_name and counts_units(column) != self.is_finite:
            raise mixed_units(table.name, [self.size_name, column.name])
        domains = plots.names("domain", domain)
        strata = plots.names("stratum", plots.stratum_column(table)) if self.kind.uses_strata else [""] * len(table)
        seen = Counter(cells := list(zip(strata, domains, strict=True)))
        domain.refuse(
            np.array([seen[cell] > 1 for cell in cells]),
            lambda value: Notice("“%(value)s” is listed twice. Keep one row for it.", value=value),
        )
        self.cells, self.is_finite = dict(zip(cells, sizes.tolist(), strict=True)), counts_units(column)
        self.size_name = self.size_name or column.name
        if not self.sizes and not plots.description.units:
            for (stratum, _domain), size in self.cells.items():
                self.sizes[stratum] = self.sizes.get(stratum, 0) + size

    @property
    def has_size(self) -> bool:
        description = self.plots.description
        return bool(description.area or description.units or (self.sizes and self.kind != DesignKind.TWO_PHASE))

    def sample(self) -> GroupedSample:
        plots, description = self.plots, self.plots.description
        if not self.kind.uses_strata:
            strata = Strata.single(len(plots.values), description.units or sum(self.sizes.values()) or 1)
        elif self.sizes:
            of_plot = self.of_plot or plots.names("stratum", plots.stratum_column(plots.table))
            strata = Strata.from_names(of_plot, self.sizes)
        else:
            raise InputError(Notice("The %(design)s design needs the size of each stratum.", design=self.kind.value))
        clusters = plots.names("cluster", plots.table.column(description.cluster)) if description.cluster else None
        return GroupedSample(self.kind, strata, area=description.area, is_finite=self.is_finite, clusters=clusters)


def analyse_layout(layout: Layout, sample: GroupedSample, findings: Findings) -> None:
    values, domains = layout.plots.values, layout.domains
    findings.add_domains(estimate_domains(sample, values), totals=layout.has_size)
    findings.notes += _design_notes(layout, sample)
    findings.warnings += _unequal_chances(layout, sample)
    if layout.has_size:
        findings.explain_totals(layout.plots.description.area, "" if layout.is_finite else layout.size_name)
    else:
        findings.warnings.append(Notice("There are no totals, because the area of the region is not given."))
    if domains is None:
        return
    if layout.cells and sample.is_clustered:
        raise InputError(Notice("The sizes of cells can be used only with single plots. Leave them out for clusters."))
    is_simple = not sample.is_clustered and layout.kind != DesignKind.TWO_PHASE
    is_stratified = len(sample.strata.names) > 1
    estimator, reason = choose_estimator(equal_chances=is_simple, stratified=is_stratified, mapped=bool(layout.cells))
    findings.notes.append(reason)
    found = estimate_domains(sample, values, domains)
    if not is_simple:
        return findings.add_domains(found, totals=layout.has_size)
    cells = Cells(sample, values, domains, layout.cells)
    if layout.cells:
        found = cells.nested()
    elif estimator == Estimator.SAMPLE_MEAN:
        found = replace(found, mean=cells.within_cells())
    findings.add_domains(found, totals=layout.has_size)
    if layout.kind == DesignKind.STRATIFIED and is_stratified:
        _add_advice(cells, findings)


def _unequal_chances(layout: Layout, sample: GroupedSample) -> list[Notice]:
    if not (column := layout.plots.table.find("probability")):
        return []
    groups = sample.strata.of_plot * (layout.kind != DesignKind.POST_STRATIFIED)
    text = Notice(
        "The column “%(column)s” was not used, but differs among plots that this design weighs equally. If the plots "
        "were drawn with those chances, the results are wrong: choose a design with probabilities.",
        column=column.name,
    )
    return [text] * (len(set(zip(groups, column.as_ids().codes, strict=True))) > len(set(groups)))


def _design_notes(layout: Layout, sample: GroupedSample) -> list[Notice]:
    notes = {
        Notice("The sizes count units, so variances have the finite population correction."): layout.is_finite,
        Notice("The cluster is the sampling unit, and plots weigh equally within a stratum."): sample.is_clustered,
        Notice("The strata's shares come from a first phase, whose own error is included."): (
            layout.kind == DesignKind.TWO_PHASE
        ),
        Notice("A grid is treated as a random sample, which mostly overstates its error."): (
            layout.kind == DesignKind.SYSTEMATIC
        ),
    }
    return [note for note, applies in notes.items() if applies]


def _add_advice(cells: Cells, findings: Findings) -> None:
    allocation = cells.optimal_allocation(cells.counts.sum())
    if unknown := listed(np.compress(np.isnan(allocation).any(axis=0), cells.names)):
        text = Notice(
            "The best allocation is not known (n/a) for a class that has a single plot in some stratum, or whose "
            "values do not vary: %(names)s.",
            names=unknown,
        )
        findings.notes.append(text)
    for at, domain in enumerate(cells.names):
        for quantity, figures in (("naive_mean", cells.naive_means()), ("naive_bias", cells.naive_bias())):
            findings.rows.append({"quantity": quantity, "domain": domain, "estimate": float(figures[at])})
        findings.rows += [
            {"quantity": "optimal_plots", "domain": domain, "stratum": stratum, "plots": drawn}
            | {"estimate": best if best >= 0 else None}
            for stratum, best, drawn in zip(
                cells.strata.names, allocation[:, at].tolist(), cells.strata.counts.tolist(), strict=True
            )
        ]
