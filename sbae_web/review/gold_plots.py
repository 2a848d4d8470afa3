"""Makes gold plots, and scores people against them."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.db import transaction

import qaqc
from estimation import Design
from estimation.notices import InputError, Notice
from sbae_web.labelling.gold import gold_labels
from sbae_web.labelling.matching import paired
from sbae_web.labelling.models import Assignment, Interpretation
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.snapshot import survey_of
from sbae_web.review.rulings import judgement_of, record, standing_rulings

Purpose = Assignment.Purpose
Pair = tuple[Interpretation, Interpretation]


@transaction.atomic
def copy_as_gold(*, plot: Plot, use: str) -> Plot:
    """The copy is outside the sample, and starts with the plot's ruling."""
    project, rulings = plot.project, standing_rulings(plot)
    project.lock()
    key = f"gold-{plot.key}"[:200]
    if not rulings or not plot.mappable or plot.gold or project.plots.filter(key=key).exists():
        raise InputError(Notice("A gold plot is made once, from a plot that has a ruling and a location."))
    place = {name: getattr(plot, name) for name in ("lon", "lat", "own_points", "outline", "reflected", "mappable")}
    gold = project.plots.create(key=key, gold=use, gold_source=plot, in_sample=False, **place)
    record(
        gold,
        Purpose.RULING,
        rulings[0].author,
        role=qaqc.Role.EXPERT,
        comment=rulings[0].comment,
        **judgement_of(rulings[0]),
    )
    return gold


def gold_pairs(project: Project, before: datetime | None = None) -> list[Pair]:
    """Each reading of a hidden gold plot, after the labels that it should have had."""
    truth = {plot.pk: ruling for plot, ruling in gold_labels(project, Plot.Gold.HIDDEN).items()}
    readings = Interpretation.objects.filter(standing_in__project=project, standing_in__purpose=Purpose.GOLD)
    if before:
        # What stood then, so that revising a plot now does not show in the score whether it is gold.
        readings = Interpretation.objects.filter(
            assignment__project=project, assignment__purpose=Purpose.GOLD, created__lt=before
        )
    latest = {entry.assignment: entry for entry in readings.select_related("assignment").order_by("pk")}
    return [(truth[slot.plot_id], entry) for slot, entry in latest.items() if slot.plot_id in truth]


def repeat_pairs(project: Project) -> list[Pair]:
    """Each blind repeat, after the same person's first reading."""
    standing = Interpretation.objects.filter(standing_in__project=project).select_related("standing_in")
    repeats = standing.filter(standing_in__purpose=Purpose.REPEAT)
    firsts = standing.filter(
        standing_in__purpose=Purpose.FIRST, standing_in__plot__in=repeats.values("standing_in__plot")
    )
    by_plot = {(entry.standing_in.plot_id, entry.author_id): entry for entry in firsts}
    return [
        (by_plot[key], entry) for entry in repeats if (key := (entry.standing_in.plot_id, entry.author_id)) in by_plot
    ]


def scores(project: Project, legend: str, pairs: Iterable[Pair]) -> dict[int, dict[str, Any]]:
    """By the second interpretation's author: `plots`, the mean share of matching trajectories, and a confusion matrix.

    `cells` lists [class of the first, class of the second, plots], over all dates. Each plot weighs the same.
    """
    shares: dict[int, list[float]] = defaultdict(list)
    cells: dict[int, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
    for reference, reading in pairs:
        if points := paired(survey_of(project), reference, reading, legend):
            shares[reading.author_id].append(sum(right == given for right, given in points) / len(points))
            for right, given in points:
                for cell in zip(right, given, strict=True):
                    cells[reading.author_id][cell] += 1 / len(points) / len(right)
    return {
        author: mean_of(values) | {"cells": [[*cell, count] for cell, count in cells[author].items()]}
        for author, values in shares.items()
    }


def mean_of(shares: Any) -> dict[str, Any]:
    """The mean of some plots' shares, with its 95% interval if there are two or more."""
    if len(shares) < 2:
        return {
            "plots": len(shares),
            "estimate": float(shares[0]) if len(shares) else None,
            "ci_low": None,
            "ci_high": None,
        }
    return {"plots": len(shares), **Design.simple(len(shares)).mean(shares).rows([{}], 0.95)[0]}
