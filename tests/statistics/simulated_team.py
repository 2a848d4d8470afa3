"""Simulated campaigns whose true forest area is known. The benchmarks use them too.

A plot is plainly forest, plainly not, or borderline. Half of the borderline land is forest, and an interpreter calls
it so with chance 0.5 plus their lean. On top of that, everyone slips on a few points at random.
"""

import numpy as np

from estimation import DesignKind, Strata
from qaqc import Interpretations, Labels, estimate_areas

SIZES = {"forest": 5000.0, "mosaic": 1500.0, "open": 3500.0}
# By stratum, the chance that a plot is forest, borderline or open.
KINDS = np.array([[0.85, 0.12, 0.03], [0.25, 0.5, 0.25], [0.03, 0.17, 0.8]])
POINTS, SLIP = 9, 0.02
TRUE_FOREST = np.array(list(SIZES.values())) @ (KINDS @ [1, 0.5, 0])


def campaign(random, leans, *, plots=3000, duplicate_share=0.1, slips=SLIP):
    """Labels and strata. `leans` and `slips` may differ by interpreter."""
    people = len(leans)
    stratum = np.arange(plots) % len(SIZES)
    kind = (random.random(plots)[:, None] > KINDS.cumsum(axis=1)[stratum]).sum(axis=1)
    twice = random.choice(plots, round(plots * duplicate_share), replace=False)
    first = random.integers(people, size=plots)
    plot = np.concatenate([np.arange(plots), twice])
    person = np.concatenate([first, (first[twice] + random.integers(1, people, len(twice))) % people])

    # Part of a borderline plot is judged as a whole, and part point by point.
    luck = np.where(
        random.random((len(plot), POINTS)) < 0.5, random.random((len(plot), 1)), random.random((len(plot), POINTS))
    )
    forest = np.where(
        (kind[plot] == 1)[:, None], luck < 0.5 + np.asarray(leans)[person, None], (kind[plot] == 0)[:, None]
    )
    slipped = random.random(forest.shape) < np.broadcast_to(slips, people)[person, None]
    codes = np.where(slipped, random.random(forest.shape) < TRUE_FOREST / sum(SIZES.values()), forest)
    labels = Labels(
        dates=("t1",),
        classes=("open", "forest"),
        plots=tuple(map(str, range(plots))),
        interpreters=tuple(map(str, range(people))),
        interpretations=Interpretations(plot, person, np.zeros(len(plot), int), np.zeros(len(plot), bool)),
        interpretation=np.arange(len(plot)).repeat(POINTS),
        point=np.tile(np.arange(POINTS), len(plot)),
        codes=codes.reshape(-1, 1).astype(np.int16),
    )
    return labels, Strata(tuple(SIZES), np.array(list(SIZES.values())), stratum)


def coverage(random, runs, *, people=7, spread=0.2, **options):
    """How often the standard interval, and that with interpreter error, hold the true area."""
    hits = []
    for _ in range(runs):
        labels, strata = campaign(random, random.normal(0, spread, people), **options)
        row = estimate_areas(labels, design=DesignKind.STRATIFIED, strata=strata).rows[1]
        hits.append([row[f"{name}_low"] <= TRUE_FOREST <= row[f"{name}_high"] for name in ("ci", "total")])
    return np.mean(hits, axis=0)
