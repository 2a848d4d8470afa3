"""Label arrays: the one form in which files and projects hand their labels to the statistics."""

from dataclasses import dataclass
from enum import IntEnum

from estimation.arrays import Flags, Ints

UNUSABLE = -1
MAX_CLASSES = 255


class Role(IntEnum):
    """In what capacity labels were given. Those of an expert or a consensus panel are rulings."""

    INTERPRETER = 0
    EXPERT = 1
    CONSENSUS = 2


@dataclass(frozen=True)
class Interpretations:
    """One entry for each reading of a plot. Within a plot, an earlier entry is an earlier interpretation."""

    plot: Ints
    interpreter: Ints
    role: Ints
    flagged: Flags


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

    def usable(self, dates: list[int] | None = None) -> Flags:
        """Rows with a usable label at each of the dates (default: all), in an interpretation without a flag."""
        usable = ~self.interpretations.flagged[self.interpretation]
        for date in range(len(self.dates)) if dates is None else dates:
            usable &= self.codes[:, date] != UNUSABLE
        return usable
