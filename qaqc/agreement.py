"""How far interpreters agree, for each date and for whole trajectories."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from estimation.designs import Design, DesignKind, PlotValues
from estimation.notices import InputError, Notice
from estimation.results import Estimate, Result, Row, with_columns
from estimation.strata import Strata
from qaqc.coefficients import cohen_kappa, gwet_ac1, krippendorff_alpha
from qaqc.comparison import Comparison, compare
from qaqc.labels import Labels

KEYS = ("date", "class", "first", "second")
COEFFICIENTS = {"cohen_kappa": cohen_kappa, "gwet_ac1": gwet_ac1, "krippendorff_alpha": krippendorff_alpha}
# Trajectories over many dates can form hundreds of classes, and nearly all of their cells are empty.
MAX_CLASSES_WITH_EMPTY_CELLS = 100


def measure_agreement(labels: Labels, strata: Strata | None = None, confidence: float = 0.95) -> Result:
    """The agreement matrix and its summaries. Rows of the matrix are the earlier interpretation.

    Only interpreters' own labels count: never rulings, nor readings that were called for because of an earlier one.
    Each duplicated plot weighs the same, and standard errors
    treat plots as clusters.
    """
    scopes: dict[str | None, list[int]] = {date: [position] for position, date in enumerate(labels.dates)}
    scopes[None] = list(range(len(labels.dates)))
    rows: list[Row] = []
    warnings: list[Notice] = []
    for date, positions in scopes.items():
        comparison = compare(labels, positions)
        if comparison is None:
            name = date or ">".join(labels.dates)
            warnings.append(Notice("No point has two usable labels for %(date)s, so it is left out.", date=name))
            continue
        for keys, estimate in _figures(comparison, strata, warnings):
            rows += estimate.rows(({**key, "date": date} for key in keys), confidence)
    if not rows:
        raise InputError(
            Notice(
                "No point was labelled by two interpreters, so there is nothing to compare. "
                "Duplicates need the same plot and point ids, and another interpreter's name or another file."
            )
        )
    if flagged := int(labels.interpretations.flagged.sum()):
        warnings.append(Notice("Flagged interpretations left out: %(count)s.", count=flagged))
    return Result(with_columns(rows, KEYS), list(dict.fromkeys(warnings)))


def _figures(
    comparison: Comparison, strata: Strata | None, warnings: list[Notice]
) -> Iterator[tuple[list[dict[str, str]], Estimate]]:
    classes, count = comparison.classes, len(comparison.plots)
    if count == 1:
        warnings.append(Notice("Only one plot was labelled twice, which gives no standard errors."))
    agreement = comparison.agreeing.sum(axis=1)
    yield [{"quantity": "duplicated_plots"}], Estimate(np.array([float(count)]), np.array([np.nan]), 0)
    yield [{"quantity": "overall_agreement"}], _plot_mean(agreement, count)
    by_area = _weighted_design(comparison, strata, warnings)
    unknown = Estimate(np.array([np.nan]), np.array([np.nan]), 0)
    yield [{"quantity": "weighted_agreement"}], by_area.mean(agreement) if by_area else unknown
    for quantity, coefficient in COEFFICIENTS.items():
        value, parts = coefficient(comparison)
        yield [{"quantity": quantity}], replace(_plot_mean(parts, count), value=np.array([value]))
    yield [{"quantity": "specific_agreement", "class": name} for name in classes], _specific_agreement(comparison)

    size = len(classes)
    cells = np.arange(size * size) if size <= MAX_CLASSES_WITH_EMPTY_CELLS else np.unique(comparison.cells.indices)
    keys = [{"quantity": "cell", "first": classes[cell // size], "second": classes[cell % size]} for cell in cells]
    yield keys, _plot_mean(comparison.cells[:, cells], count)
    if by_area:
        yield [key | {"quantity": "weighted_cell"} for key in keys], by_area.mean(comparison.cells[:, cells])


def _plot_mean(values: PlotValues, count: int) -> Estimate:
    if count > 1:
        return Design.simple(count).mean(values)
    only = sparse.csr_array(values).toarray().ravel()
    return Estimate(only, np.full(len(only), np.nan), 0)


def _specific_agreement(comparison: Comparison) -> Estimate:
    first, second = comparison.margins()
    both, either = 2 * comparison.agreeing, first + second
    if len(comparison.plots) == 1:
        return _plot_mean(both.toarray() / either.toarray(), 1)
    return Design.simple(len(comparison.plots)).ratio(both, either)


def _weighted_design(comparison: Comparison, strata: Strata | None, warnings: list[Notice]) -> Design | None:
    if strata is not None:
        duplicated = strata.keeping(comparison.plots)
        if (duplicated.counts >= 2).all():
            return Design(DesignKind.STRATIFIED, duplicated)
        warnings.append(
            Notice(
                "Area-weighted agreement needs two duplicated plots in every stratum. These have fewer: %(names)s.",
                names=duplicated.names_where(duplicated.counts < 2),
            )
        )
    return None
