"""Compares the members of a team: who agrees with whom, who leans which way, and who stands apart."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from estimation.arrays import Flags, Floats, Ints
from qaqc.comparison import compare
from qaqc.readings import Readings

# The most that the chance may be that a team of equals gets any flag at all.
FALSE_ALARM_RATE = 0.1
LEAST_PAIRS = 10
LEAST_TIMED_PLOTS = 20
HASTE_RATIO = 3
LEAST_PLAUSIBLE_SECONDS = 2


@dataclass(frozen=True)
class Pairs:
    """The first two interpretations of each plot that two people read by chance.

    `differences` is first minus second, in each class's share averaged over the dates, and last in the share of
    points that changed. `agreement` is the share of common points with the same trajectory.
    """

    first: Ints
    second: Ints
    people: Ints
    differences: Floats
    agreement: Floats

    @classmethod
    def of(cls, readings: Readings) -> Self:
        labels, shares = readings.labels, readings.shares
        entries, dates = labels.interpretations, list(range(len(labels.dates)))
        first, second = readings.duplicate_pairs()
        paired = np.zeros(len(entries.plot), dtype=bool)
        paired[first] = paired[second] = True
        agreement = np.full(len(labels.plots), np.nan)
        if comparison := compare(labels.keeping(np.flatnonzero(paired[labels.interpretation])), dates):
            agreement[comparison.plots] = comparison.agreeing.sum(axis=1)
        kept = (entries.interpreter[first] != entries.interpreter[second]) & ~np.isnan(agreement[entries.plot[first]])
        first, second = first[kept], second[kept]
        classes = sum(shares.at(date).toarray() for date in dates) / len(dates)
        weights = np.column_stack([classes, (shares.steps != shares.steps[:, :1]).any(axis=1)])
        differences = (shares.table[first] - shares.table[second]) @ weights
        return cls(
            first,
            second,
            entries.interpreter[np.column_stack([first, second])],
            differences,
            agreement[entries.plot[first]],
        )

    def signs(self, person: int) -> Floats:
        """+1 where the person read first, -1 where second, else 0."""
        return (self.people == person) @ np.array([1.0, -1.0])


@dataclass(frozen=True)
class Deviation:
    """`variable` is a column of `Pairs.differences`, or None for disagreeing more often than the rest."""

    person: int
    variable: int | None
    size: float


def leans(pairs: Pairs, person_count: int) -> tuple[Floats, Floats]:
    """Each person's lean on each variable against the team's average, and its standard error.

    Least squares on `difference = lean of the first - lean of the second`, with errors that allow for unequal
    variances. NaN for anyone without duplicates.
    """
    readers = np.column_stack([pairs.signs(person) for person in range(person_count)])
    inverse = np.linalg.pinv(readers.T @ readers, rcond=1e-10, hermitian=True)
    solver = inverse @ readers.T
    lean = solver @ pairs.differences
    spare = np.maximum(1 - np.einsum("ij,ji->i", readers, solver), 1e-9)
    variance = solver**2 @ ((pairs.differences - readers @ lean) ** 2 / spare[:, None])
    counts = np.abs(readers).sum(axis=0)[:, None]
    return np.where(counts > 0, lean, np.nan), np.where(counts > 1, np.sqrt(variance), np.nan)


def deviations(pairs: Pairs) -> list[Deviation]:
    """Who differs from the rest by more than chance allows, the clearest case first.

    Each person is tested on each variable, and on disagreement, with Bonferroni's correction over all tests. Once
    someone is found their pairs are set aside, so that their partners are not blamed. It takes three to tell who.
    """
    found: list[Deviation] = []
    kept = np.ones(len(pairs.first), dtype=bool)
    while len(people := np.unique(pairs.people[kept])) >= 3:
        tests = [test for person in people for test in _tests(pairs, kept, int(person))]
        chance, worst = min(tests, key=lambda test: test[0], default=(1, None))
        if worst is None or chance * len(tests) > FALSE_ALARM_RATE:
            break
        found.append(worst)
        kept &= pairs.signs(worst.person) == 0
    return found


def _tests(pairs: Pairs, kept: Flags, person: int) -> list[tuple[float, Deviation]]:
    signs = pairs.signs(person)
    theirs, others = kept & (signs != 0), kept & (signs == 0)
    if theirs.sum() < LEAST_PAIRS:
        return []
    # Among equals each difference is as likely to have the other sign, whatever its distribution.
    differences = (pairs.differences[theirs] * signs[theirs, None]).round(12)
    tests = [
        (2 * ndtr(-abs(column.sum()) / np.sqrt(column @ column)), Deviation(person, variable, column.mean()))
        for variable, column in enumerate(differences.T)
        if column.any()
    ]
    if others.sum() >= LEAST_PAIRS and np.ptp(pairs.agreement[kept].round(12)):
        from scipy.stats import mannwhitneyu  # Slow to import, and no command on files needs it.

        own, rest = pairs.agreement[theirs].round(12), pairs.agreement[others].round(12)
        tests.append(
            (mannwhitneyu(own, rest, alternative="less").pvalue, Deviation(person, None, own.mean() - rest.mean()))
        )
    return tests


def hasty(person: Ints, seconds: Floats) -> dict[int, tuple[float, float]]:
    """Those whose median time a plot is implausibly short, with that median and the others' (NaN if unknown)."""
    timed = ~np.isnan(seconds)
    person, seconds = person[timed], seconds[timed]
    counts = np.bincount(person)
    medians = {
        int(who): float(np.median(seconds[person == who])) for who in np.flatnonzero(counts >= LEAST_TIMED_PLOTS)
    }
    found = {}
    for who, own in medians.items():
        rest = [median for other, median in medians.items() if other != who]
        usual = float(np.median(rest)) if rest else np.nan
        if own < LEAST_PLAUSIBLE_SECONDS or own * HASTE_RATIO < usual:
            found[who] = (own, usual)
    return found
