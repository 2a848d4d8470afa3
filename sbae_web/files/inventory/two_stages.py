"""Inventories of laser strips with field plots inside them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints, combine, ranks
from estimation.inventory import DomainEstimates, Strips, fit_log_link
from estimation.notices import InputError, Notice, listed
from sbae_web.files.inventory.cautions import mixed_units
from sbae_web.files.inventory.plots import Plots, counts_units
from sbae_web.files.inventory.results import Findings
from sbae_web.files.strata import key_column, read_sizes, size_column
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key


def analyse_strips(plots: Plots, findings: Findings) -> None:
    description = plots.description
    if description.by and description.stratum and name_key(description.by) != name_key(description.stratum):
        raise InputError(Notice("With strips, the domains are the strata. Choose the same column for both."))
    plots.description = description = replace(description, stratum=description.stratum or description.by)
    has_strata = description.has("stratum") or description.has("strata")
    if has_strata and description.units:
        raise InputError(Notice("With strata, give the units of each in a table, in place of the region's."))
    known, stratum_strips = _known_strata(plots) if description.has("strata") else ({}, None)
    strips = _read_strips(plots, list(known), has_strata, findings)
    sizes = list(known.values()) or ([description.units] if description.units else None)
    whole, strata = strips.estimates(sizes, stratum_strips)
    if description.area and sizes is None:
        raise InputError(Notice("To scale the totals to an area, give the units of the region too."))
    scale = description.area / sum(sizes) if description.area and sizes else 1
    findings.add_domains(_scaled(whole, scale))
    if sizes:
        findings.add("horvitz_thompson_total", [None], strips.horvitz_thompson().summed().scaled(scale))
    if has_strata:
        findings.add_domains(_scaled(strata, scale))
    if sizes is None:
        note = Notice("Totals are Horvitz-Thompson. Give the units of the region for the more precise ratio estimator.")
    elif has_strata:
        note = Notice("Each stratum has its own ratio estimator. Their sum's variance includes their covariance.")
    else:
        note = Notice("The total is the ratio estimator, which allows for strips of unequal length.")
    findings.notes.append(note)
    findings.explain_totals(description.area)
    if stratum_strips is not None:
        findings.notes.append(Notice("The strata's variances take the number of strips in each as fixed."))


def _scaled(found: DomainEstimates, factor: float) -> DomainEstimates:
    return replace(found, total=found.total.scaled(factor), area=found.area.scaled(factor))


def _known_strata(plots: Plots) -> tuple[dict[str, float], Floats | None]:
    description, table = plots.description, plots.read("strata")
    key = key_column(table, description.stratum or None)
    sizes = {name: size for name, size in read_sizes(table, stratum=key.name).items() if size}
    if (column := size_column(table, key)) and not counts_units(column):
        raise mixed_units(table.name, [column.name, "units"])
    counts = None
    if description.stratum_strips:
        numbers = plots.numbers(table, table.column(description.stratum_strips), blanks=True)
        counts = pd.Series(np.nan_to_num(numbers), key.as_names().cells())[list(sizes)].to_numpy()
    return {plots.spelled("stratum", name): size for name, size in sizes.items()}, counts


def _read_strips(plots: Plots, known: list[str], has_strata: bool, findings: Findings) -> Strips:
    description = plots.description
    if not (description.has("cells") or description.has("clusters")):
        raise InputError(Notice("Strips need a table of their sizes, or one of all their cells."))
    table = plots.read("cells" if description.has("cells") else "clusters", description.cluster)
    key = table.column(description.cluster, "strip", "cluster")
    keys, own_keys = plots.names("strip", key), plots.names("strip", plots.table.column(description.cluster))
    zones, own_zones = (
        plots.names("stratum", plots.stratum_column(each)) if has_strata else [""] * len(each)
        for each in (table, plots.table)
    )
    names, strata = list(dict.fromkeys([*keys, *own_keys])), known or sorted({*zones, *own_zones})
    if unknown := sorted({*zones, *own_zones} - set(strata)):
        raise InputError(Notice("These strata have cells but no size: %(names)s.", names=listed(unknown)))
    strip, stratum = _positions(keys, names), _positions(zones, strata)
    units: Floats
    if description.has("cells"):
        units, (totals, predicted) = np.ones(len(table)), _fitted(plots, table, findings)
    else:
        key.refuse(
            ranks(combine(strip, stratum)) > 0,
            lambda value: Notice(
                "Strip %(value)s is listed twice. Keep one row, or name the column of the strata.", value=value
            ),
        )
        units, column = plots.sizes(table, key)
        if not counts_units(column):
            raise mixed_units(table.name, [column.name, "units"])
        totals, predicted = _supplied(plots, table)

    def summed(values: Floats) -> Floats:
        sums = np.zeros((len(names), len(strata)))
        np.add.at(sums, (strip, stratum), values)
        return sums

    strips = Strips(
        names=names,
        strata=strata,
        units=summed(units),
        predicted_totals=summed(totals),
        strip=_positions(own_keys, names),
        stratum=_positions(own_zones, strata),
        residuals=plots.values - predicted,
        total_strips=description.total_clusters or 0,
    )
    plots.warnings += _other_scale(strips, predicted)
    return strips


def _other_scale(strips: Strips, predicted: Floats) -> list[Notice]:
    """The plots are a sample of the cells, so their predictions should have about the same mean."""
    part, has_plots = (strips.strip, strips.stratum), strips.counts > 0
    of_plots = np.average(predicted, weights=strips.units[part] / strips.counts[part])
    of_cells = strips.predicted_totals[has_plots].sum() / strips.units[has_plots].sum()
    text = Notice(
        "The mean prediction is %(cells)s for the cells, but %(plots)s for the plots. Unless both are in the unit of "
        "the values, the results are wrong. A strip's predicted_total is the sum of its cells' predictions a hectare.",
        cells=f"{of_cells:.4g}",
        plots=f"{of_plots:.4g}",
    )
    return [text] * bool(abs(of_cells - of_plots) > max(abs(of_cells), abs(of_plots)) / 3)


def _positions(cells: list[str], names: list[str]) -> Ints:
    return pd.Index(names, dtype=object).get_indexer(pd.Index(cells, dtype=object))


def _supplied(plots: Plots, table: Table) -> tuple[Floats, Floats]:
    """The predictions for each row of the strips' table, and for each plot."""
    name = plots.description.predicted
    if name or table.find("predicted_total"):
        return plots.numbers(table, table.column("predicted_total")), plots.measures(name or "predicted")
    plots.warnings.append(Notice("There are no predictions, so only the field plots are used."))
    return np.zeros(len(table)), np.zeros(len(plots.values))


def _fitted(plots: Plots, cells: Table, findings: Findings) -> tuple[Floats, Floats]:
    terms = plots.description.predictors
    own, everywhere = (np.column_stack([_term(plots, each, term) for term in terms]) for each in (plots.table, cells))
    coefficients, predict = fit_log_link(own, plots.values)
    findings.rows += [
        {"quantity": "coefficient", "term": term, "estimate": value}
        for term, value in zip(("1", *terms), coefficients.tolist(), strict=True)
    ]
    with np.errstate(over="ignore"):
        totals = predict(everywhere)
    if not totals.max() < 100 * plots.values.max():
        text = Notice("The model predicts 100 times the largest plot for some cells. Check their units and outliers.")
        raise InputError(text)
    findings.notes.append(Notice("A log-link model fitted to the plots predicts each cell. Its fit is taken as fixed."))
    return totals, predict(own)


def _term(plots: Plots, table: Table, term: str) -> Floats:
    """A column, or `log(column)`."""
    logarithm = None if table.find(term) else re.fullmatch(r"log\((.+)\)", term)
    column = table.column(logarithm[1] if logarithm else term)
    numbers = plots.numbers(table, column)
    if logarithm:
        column.refuse(numbers <= 0, lambda value: Notice("“%(value)s” has no logarithm.", value=value))
    return np.log(numbers) if logarithm else numbers
