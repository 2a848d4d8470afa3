"""Other ways to sum up a plot than point by point (FAO 2024, sections 1.2 and 3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from estimation.arrays import Floats, combine, first_positions, tally
from estimation.notices import InputError, Notice, listed
from estimation.trajectories import Trajectories


@dataclass(frozen=True)
class Dominance:
    """A plot takes the first class of the hierarchy that covers at least `threshold` of it, or else its largest.

    Classes that the hierarchy leaves out follow it, in their own order. Ties go to the earlier class.
    """

    threshold: float
    hierarchy: Sequence[str]

    def applied_to(self, plots: Trajectories) -> Trajectories:
        if not 0 < self.threshold <= 1:
            raise InputError(Notice("The dominance threshold must be above 0 and at most 100 percent."))
        if unknown := [name for name in self.hierarchy if name not in plots.classes]:
            raise InputError(
                Notice("The hierarchy has classes that the labels do not have: %(names)s.", names=listed(unknown))
            )
        order = np.array([plots.classes.index(name) for name in dict.fromkeys([*self.hierarchy, *plots.classes])])
        shares = class_shares(plots)[:, :, order].round(9)
        reaches = shares >= round(self.threshold, 9)
        steps = order[np.where(reaches.any(axis=2), reaches.argmax(axis=2), shares.argmax(axis=2))]
        trajectory = combine(*steps.T)
        table = tally(np.arange(len(steps)), trajectory, np.ones(len(steps)), (len(steps), int(trajectory.max()) + 1))
        return replace(plots, steps=steps[first_positions(trajectory)], table=table)


def class_shares(plots: Trajectories) -> Floats:
    """By plot, date and class."""
    return np.stack([(plots.table @ plots.at(date)).toarray() for date in range(len(plots.dates))], axis=1)


def interpolated(plots: Trajectories, taken: Floats, targets: Sequence[float]) -> tuple[Trajectories, int]:
    """Move each plot's class shares along straight lines from the times of its images to the target times.

    `taken` has a time for each plot and date, in years. Past the first or last image the nearest line goes on, without
    clipping, since that would bias the totals. A plot whose times are unknown or out of order stays as it is; the
    count of those is returned too. Only areas and net change can be estimated from the result.
    """
    shares, plot = class_shares(plots), np.arange(len(taken))
    known = np.diff(taken, axis=1).min(axis=1) > 0
    taken = np.where(known[:, None], taken, targets)
    moved = np.empty_like(shares)
    for date, target in enumerate(targets):
        start = np.clip((taken <= target).sum(axis=1) - 1, 0, len(targets) - 2)
        along = (target - taken[plot, start]) / (taken[plot, start + 1] - taken[plot, start])
        moved[:, date] = shares[plot, start] + along[:, None] * (shares[plot, start + 1] - shares[plot, start])
    # One "trajectory" for each date and class, which has no class at the other dates.
    dates, classes = np.divmod(np.arange(shares[0].size), len(plots.classes))
    steps = np.where(dates[:, None] == np.arange(len(targets)), classes[:, None], -1)
    return replace(plots, steps=steps, table=sparse.csr_array(moved.reshape(len(plot), -1))), int((~known).sum())
