"""Reduces points to shares: first for each interpretation, then under a rule for each plot."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from estimation.arrays import Flags, Floats, Ints, combine, first_positions, ranks, tally
from estimation.notices import InputError, Notice
from estimation.trajectories import Trajectories
from qaqc.labels import Labels, Role
from qaqc.resolution import RULINGS, Rule, resolve

# Up to this many cells, counting into a full table is quicker than sorting.
DENSE_CELLS = 20_000_000


@dataclass(frozen=True)
class Resolved:
    """One row for each plot of the sample. `credit[plot, interpretation]` is the part of the plot that it decided."""

    plots: Trajectories
    credit: sparse.csr_array
    unresolved_points: int

    @cached_property
    def responded(self) -> Flags:
        return np.diff(self.plots.table.indptr) > 0


class Readings:
    """`shares` has a row for each interpretation. With `mapped`, the map's class is one more step of a trajectory."""

    def __init__(self, labels: Labels, mapped: Ints | None = None) -> None:
        self.labels = labels
        self.usable = labels.usable()
        columns = [*labels.codes.T, *([] if mapped is None else [mapped])]
        rows: Flags | slice = slice(None) if self.usable.all() else self.usable
        trajectory, steps = _numbered(
            [column[rows] for column in columns],
            max(len(labels.classes), 0 if mapped is None else int(mapped.max()) + 1),
        )
        self.trajectory = np.zeros(len(self.usable), dtype=trajectory.dtype)
        self.trajectory[rows] = trajectory
        counts = _counted(labels.interpretation[rows], trajectory, (len(labels.interpretations.plot), len(steps)))
        if labels.weight is not None:
            counts = tally(labels.interpretation[rows], trajectory, labels.weight[rows], counts.shape)
        self.has_points = np.diff(counts.indptr) > 0
        self.shares = Trajectories(labels.dates, labels.classes, steps, _as_shares(counts))

    def resolved(self, rule: Rule) -> Resolved:
        """Only plots that were read more than once need looking at point by point."""
        labels, entries = self.labels, self.labels.interpretations
        shape = (len(labels.plots), len(entries.plot))
        counts = self.has_points & np.isin(entries.role, [Role.INTERPRETER, *RULINGS[rule]])
        candidates = np.flatnonzero(counts)
        if rule == Rule.FIRST:
            whole = candidates[first_positions(combine(entries.plot[candidates]))]
        else:
            whole = candidates[np.bincount(entries.plot[candidates])[entries.plot[candidates]] == 1]
        if labels.weight is not None and rule != Rule.FIRST:
            if rule != Rule.PROPORTION:
                raise InputError(
                    Notice("Plot proportions have no points to vote on. Use the rule first or proportion.")
                )
            whole = candidates
        credit = _as_shares(tally(entries.plot[whole], whole, np.ones(len(whole)), shape))
        table, unresolved = credit @ self.shares.table, 0
        if rule != Rule.FIRST and len(whole) < len(candidates):
            counts[whole] = False
            rows = np.flatnonzero(counts[labels.interpretation] & self.usable)
            resolution = resolve(labels.keeping(rows), rule)
            chosen = rows[resolution.rows]
            reading, unresolved = labels.interpretation[chosen], resolution.unresolved_points
            table += _as_shares(tally(entries.plot[reading], self.trajectory[chosen], resolution.weight, table.shape))
            credit += _as_shares(tally(entries.plot[reading], reading, resolution.weight, shape))
        return Resolved(replace(self.shares, table=table), credit, unresolved)

    def standing_rows(self, rule: Rule) -> tuple[Ints, Floats]:
        """The rows of the labels that count under the rule, in order, and the part of its plot that each carries."""
        labels = self.labels
        if rule == Rule.FIRST or labels.weight is not None:
            credit = self.resolved(rule).credit.sum(axis=0)
            rows = np.flatnonzero(self.usable & (credit > 0)[labels.interpretation])
            weights, reading = (
                np.ones(len(rows)) if labels.weight is None else labels.weight[rows],
                labels.interpretation[rows],
            )
            return rows, weights / np.bincount(reading, weights)[reading] * credit[reading]
        resolution = resolve(labels, rule)
        plot = labels.interpretations.plot[labels.interpretation[resolution.rows]]
        return resolution.rows, resolution.weight / np.bincount(plot, resolution.weight)[plot]

    def duplicate_pairs(self) -> tuple[Ints, Ints]:
        """The first and the second interpretation of each plot that was read twice by chance."""
        entries = self.labels.interpretations
        eligible = np.flatnonzero(self.has_points & entries.independent)
        eligible = eligible[np.bincount(entries.plot[eligible])[entries.plot[eligible]] > 1]
        eligible = eligible[np.argsort(entries.plot[eligible], kind="stable")]
        seconds = np.flatnonzero(ranks(entries.plot[eligible]) == 1)
        return eligible[seconds - 1], eligible[seconds]


def _numbered(columns: list[Ints], class_count: int) -> tuple[Ints, Ints]:
    """Each row's trajectory, and the steps of each trajectory that occurs."""
    shape = (max(class_count, 1),) * len(columns)
    if class_count ** len(columns) > 2**15:
        number = combine(*columns)
        return number, np.column_stack([column[first_positions(number)] for column in columns])
    number = columns[0].astype(np.int16)
    for column in columns[1:]:
        number = number * np.int16(class_count) + column.astype(np.int16, copy=False)
    occurs = np.zeros(np.prod(shape), dtype=bool)
    occurs[number] = True
    return (np.cumsum(occurs) - 1).astype(np.int16)[number], np.column_stack(
        np.unravel_index(np.flatnonzero(occurs), shape)
    )


def _counted(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
    if shape[0] * shape[1] > DENSE_CELLS:
        return tally(rows, columns, np.ones(len(rows)), shape)
    counts = np.bincount(rows.astype(np.intp) * shape[1] + columns, minlength=shape[0] * shape[1])
    cells = np.flatnonzero(counts > 0)
    return tally(*np.divmod(cells, max(shape[1], 1)), counts[cells].astype(float), shape)


def _as_shares(table: sparse.csr_array) -> sparse.csr_array:
    table.data /= np.repeat(table.sum(axis=1), np.diff(table.indptr))
    return table
