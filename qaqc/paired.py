"""One sample read twice, such as on two imagery sources: the bias of one against the other (FAO 2024, section 1.3)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.designs import Design
from estimation.notices import InputError, Notice, listed
from estimation.results import Row
from estimation.trajectories import Trajectories, Variables
from qaqc.labels import UNUSABLE, Labels
from qaqc.readings import Readings, Resolved
from qaqc.resolution import Rule


def in_terms_of(labels: Labels, other: Labels) -> Labels:
    """The other labels with the plots and classes of these. Their plots that these lack are dropped."""
    if len(other.dates) != len(labels.dates):
        raise InputError(Notice("The labels to compare with must be of the same dates."))
    used = [other.classes[code] for code in np.unique(other.codes) if code != UNUSABLE]
    if unknown := [name for name in used if name not in labels.classes]:
        raise InputError(Notice("The labels to compare with have other classes: %(names)s.", names=listed(unknown)))
    recode = np.append(
        pd.Index(labels.classes, dtype=object).get_indexer(pd.Index(other.classes, dtype=object)), UNUSABLE
    )
    plot = pd.Index(labels.plots, dtype=object).get_indexer(pd.Index(other.plots, dtype=object))[
        other.interpretations.plot
    ]
    entries = replace(
        other.interpretations, plot=np.maximum(plot, 0), flagged=other.interpretations.flagged | (plot < 0)
    )
    return replace(
        other,
        dates=labels.dates,
        classes=labels.classes,
        plots=labels.plots,
        interpretations=entries,
        codes=recode[other.codes],
    )


def bias_rows(
    ours: Resolved,
    other: Labels,
    rule: Rule,
    variables: Callable[[Trajectories], list[Variables]],
    whole: Design,
    confidence: float,
) -> tuple[list[Row], Notice]:
    """Ours less theirs, plot by plot, as `bias_` and each quantity. `whole` is the design of every plot drawn."""
    theirs = Readings(other).resolved(rule)
    both = ours.responded & theirs.responded
    if both.sum() < 2:
        raise InputError(
            Notice("The labels to compare with have fewer than two plots in common with these. Do the plot ids match?")
        )
    design, first, second = whole.keeping(both), ours.plots.keeping(both), theirs.plots.keeping(both)
    rows: list[Row] = []
    for group, twin in zip(variables(first), variables(second), strict=True):
        bias = design.total(first.table @ group.weights - second.table @ twin.weights)
        rows += bias.rows(group.prefixed("bias").keys, confidence)
    return rows, Notice(
        "The comparison uses the plots that have labels in both sets: %(count)s.", count=int(both.sum())
    )
