"""Agreement as the review pages need it, in a form that can be stored."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from estimation import InputError
from estimation.arrays import Floats
from estimation.notices import Notice
from qaqc import UNUSABLE, Labels, measure_agreement
from qaqc.comparison import compare
from qaqc.team import Pairs
from sbae_web.common.notices import stored
from sbae_web.labelling.loading import LoadedLabels
from sbae_web.review.gold_plots import mean_of

# No date's label can be spelled like these.
CHANGE, WHOLE = "change", "all"
RESOLUTION_LIMITS = (1, 5, 15)


def as_change(labels: Labels) -> Labels:
    """Each point as stable or changed."""
    changed = (labels.codes != labels.codes[:, :1]).any(axis=1)
    return replace(
        labels,
        dates=(CHANGE,),
        classes=("stable", "changed"),
        codes=np.where(labels.usable(), changed, UNUSABLE)[:, None],
    )


def agreement_rows(loaded: LoadedLabels) -> dict[str, Any]:
    """Rows for each date, for change and for whole trajectories, without the empty cells."""
    labels, strata = loaded.labels.duplicated(), loaded.sample.strata_if_complete()
    rows: list[dict[str, Any]] = []
    warnings: list[Notice] = []
    try:
        result = measure_agreement(labels, strata)
        rows, warnings = [row | {"date": row["date"] or WHOLE} for row in result.rows], result.warnings
        rows += [row for row in measure_agreement(as_change(labels), strata).rows if row["date"]]
    except InputError:
        pass
    return {
        "rows": [row for row in rows if row["estimate"] or row["first"] is None],
        "warnings": list(map(stored, warnings)),
    }


def cell_key(scope: str, first: str, second: str) -> str:
    return "\n".join((scope, first, second))


def plots_by_cell(loaded: LoadedLabels) -> dict[str, list[int]]:
    labels = loaded.labels.duplicated()
    scopes = {date: (labels, [position]) for position, date in enumerate(labels.dates)}
    scopes |= {WHOLE: (labels, list(range(len(labels.dates)))), CHANGE: (as_change(labels), [0])}
    plots = defaultdict(list)
    for scope, (compared, dates) in scopes.items():
        if comparison := compare(compared, dates):
            cells, classes = comparison.cells.tocoo(), comparison.classes
            for plot, cell in zip(
                loaded.sample.ids[comparison.plots[cells.row]].tolist(), cells.col.tolist(), strict=True
            ):
                plots[cell_key(scope, classes[cell // len(classes)], classes[cell % len(classes)])].append(plot)
    return plots


def breakdowns(loaded: LoadedLabels, pairs: Pairs) -> dict[str, list[dict[str, Any]]]:
    """Agreement on trajectories by when the pair was completed, by its lower confidence and by its coarsest image."""
    first, second = loaded.details.iloc[pairs.first], loaded.details.iloc[pairs.second]
    completed = np.maximum(first["created"].to_numpy(), second["created"].to_numpy())
    thirds = np.array_split(np.argsort(completed, kind="stable"), 3) if len(set(completed)) >= 3 else []
    confidence = np.minimum(*(pd.to_numeric(side["confidence"]).to_numpy(float) for side in (first, second)))
    resolution = np.fmax(
        *(np.array([_coarsest(images) for images in side["imagery"]], dtype=float) for side in (first, second))
    )
    bands = np.where(np.isnan(resolution), np.nan, np.searchsorted(RESOLUTION_LIMITS, resolution))

    def grouped(group: Floats) -> list[dict[str, Any]]:
        return [
            {"group": int(value), **mean_of(pairs.agreement[group == value])}
            for value in np.unique(group[~np.isnan(group)])
        ]

    return {
        "periods": [{"group": third, **mean_of(pairs.agreement[chosen])} for third, chosen in enumerate(thirds)],
        "confidence": grouped(confidence),
        "resolution": grouped(bands),
    }


def _coarsest(images: dict[str, dict[str, Any]]) -> float:
    return max((image["resolution"] for image in images.values() if image.get("resolution")), default=np.nan)
