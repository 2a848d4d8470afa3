"""Label arrays: the one form in which files and projects hand their labels to the statistics."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from estimation.arrays import Flags, Floats, Ints

UNUSABLE = -1
MAX_CLASSES = 255


class Role(IntEnum):
    """In what capacity labels were given. Those of an expert or a consensus panel are rulings."""

    INTERPRETER = 0
    EXPERT = 1
    CONSENSUS = 2


@dataclass(frozen=True)
class Interpretations:
    """One entry for each reading of a plot. Within a plot, an earlier entry is an earlier interpretation.

    `chance` is the plot's chance of getting that reading: 0 if it was called for by what an earlier one said, and NaN
    if it was random at a rate that nobody recorded. Without `chance`, all are random at one rate.
    """

    plot: Ints
    interpreter: Ints
    role: Ints
    flagged: Flags
    chance: Floats | None = None

    def chances(self) -> Floats:
        """With the average recorded rate of duplicates in place of an unknown one."""
        if self.chance is None:
            return np.ones(len(self.plot))
        rates = self.chance[(self.chance > 0) & (self.chance < 1)]
        return np.where(np.isnan(self.chance), rates.mean() if len(rates) else 1.0, self.chance)

    @property
    def independent(self) -> Flags:
        """Interpreters' own readings that came about by chance: the only ones that measure agreement."""
        return (self.role == Role.INTERPRETER) & ~self.flagged & (self.chances() > 0)


@dataclass(frozen=True)
class Labels:
    """Every label of a sample, one row for each point of each interpretation.

    `plots` lists the whole sample, labelled or not. Rows of one plot with the same `point` are the same place.
    `codes[row, date]` is a position in `classes`, or `UNUSABLE`.
    """

    dates: tuple[str, ...]
    classes: tuple[str, ...]
    plots: tuple[str, ...]
    interpreters: tuple[str, ...]
    interpretations: Interpretations
    interpretation: Ints
    point: Ints
    codes: Ints
    # Where a row is no point but a part of its plot, that part. Such rows do not match between interpretations.
    weight: Floats | None = None

    def keeping(self, rows: Ints) -> "Labels":
        return replace(
            self,
            interpretation=self.interpretation[rows],
            point=self.point[rows],
            codes=self.codes[rows],
            weight=None if self.weight is None else self.weight[rows],
        )

    def duplicated(self) -> "Labels":
        """Only the rows of plots that have several interpretations."""
        plot = self.interpretations.plot
        return self.keeping(np.flatnonzero((np.bincount(plot, minlength=1)[plot] > 1)[self.interpretation]))

    def usable(self, dates: list[int] | None = None) -> Flags:
        """Rows with a usable label at each of the dates (default: all), in an interpretation without a flag."""
        usable = ~self.interpretations.flagged[self.interpretation]
        for date in range(len(self.dates)) if dates is None else dates:
            usable &= self.codes[:, date] != UNUSABLE
        return usable
