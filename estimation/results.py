"""Estimates with their uncertainty, and the flat rows in which they are reported."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from estimation.arrays import Floats
from estimation.notices import InputError, Notice

Row = dict[str, str | float | None]
FIGURES = ("estimate", "se", "ci_low", "ci_high")


@dataclass(frozen=True)
class Estimate:
    """Several variables estimated together. NaN marks a figure that the sample cannot give."""

    value: Floats
    variance: Floats
    degrees_of_freedom: int
    # By stratum and variable, the part of the variance that comes from within the stratum.
    stratum_variances: Floats | None = None

    @property
    def se(self) -> Floats:
        return np.sqrt(self.variance)

    def scaled(self, factor: float) -> "Estimate":
        parts = None if self.stratum_variances is None else self.stratum_variances * factor**2
        return Estimate(self.value * factor, self.variance * factor**2, self.degrees_of_freedom, parts)

    def interval(self, confidence: float = 0.95) -> tuple[Floats, Floats]:
        """`value +/- t se`, not clipped to the possible range.

        >>> low, high = Estimate(np.array([10.0]), np.array([4.0]), 9).interval()
        >>> print(low.round(3), high.round(3))
        [5.476] [14.524]
        """
        if not 0 < confidence < 1:
            raise InputError(Notice("The confidence level must lie between 0 and 1, such as 0.95."))
        margin = stdtrit(self.degrees_of_freedom, (1 + confidence) / 2) * self.se
        return self.value - margin, self.value + margin

    def rows(
        self, keys: Iterable[Mapping[str, str | None]], confidence: float, more: Mapping[str, Floats] | None = None
    ) -> list[Row]:
        """One row a variable: its keys, its figures, and any more columns."""
        columns = {**dict(zip(FIGURES, (self.value, self.se, *self.interval(confidence)), strict=True)), **(more or {})}
        figures = np.column_stack(list(columns.values()))
        cells = np.where(np.isfinite(figures), figures.astype(object), np.array(None)).tolist()
        return [{**key, **dict(zip(columns, row, strict=True))} for key, row in zip(keys, cells, strict=True)]


@dataclass(frozen=True)
class StratumSummary:
    """A stratum's area, the plots drawn in it, and how many of them entered the estimate."""

    name: str
    area: float
    plots: int
    used: int
    # Those with no interpretation at all.
    unread: int


@dataclass(frozen=True)
class Result:
    """Rows that all have the same columns, and what the reader should know about them."""

    rows: list[Row]
    warnings: list[Notice]
    strata: list[StratumSummary] = field(default_factory=list)
    # The estimates under each resolution rule that was asked for, where some plot was read more than once.
    by_rule: dict[str, list[Row]] = field(default_factory=dict)


def with_columns(rows: Iterable[Row], keys: Iterable[str], more: Iterable[str] = ()) -> list[Row]:
    """Give every row every column, in one order, with None where it does not apply."""
    blank: Row = dict.fromkeys(("quantity", *keys, *FIGURES, *more))
    return [blank | row for row in rows]
