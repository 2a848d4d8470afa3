"""Activities such as deforestation: sets of transitions that are reported together."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from estimation.arrays import Flags, Ints
from estimation.notices import InputError, Notice, listed
from estimation.results import Row
from estimation.trajectories import Trajectories, Variables, periods


@dataclass(frozen=True)
class Activity:
    """Over several periods an activity is the sum of what happened in each, so one point can count more than once.

    With `first_time_only` it counts once, in the first period in which it happened (FAO 2024, section 2.3). With
    `by_age`, the land that is still in one of its end classes at the last date is split by when it last got there.
    """

    name: str
    transitions: Sequence[Sequence[str]]
    first_time_only: bool = False
    by_age: bool = False

    def happened(self, plots: Trajectories) -> Flags:
        """By trajectory and consecutive period."""
        if unknown := {name for pair in self.transitions for name in pair} - set(plots.classes):
            raise InputError(
                Notice(
                    "The activity “%(name)s” uses classes that the labels do not have: %(names)s.",
                    name=self.name,
                    names=listed(sorted(unknown)),
                )
            )
        counts = np.zeros((len(plots.classes),) * 2, dtype=bool)
        for before, after in self.transitions:
            counts[plots.classes.index(before), plots.classes.index(after)] = True
        steps = plots.steps[:, : len(plots.dates)]
        return counts[steps[:, :-1], steps[:, 1:]]

    def counted(self, plots: Trajectories) -> Flags:
        happened = self.happened(plots)
        return happened & (happened.cumsum(axis=1) == 1) if self.first_time_only else happened


def activity_variables(plots: Trajectories, activities: Sequence[Activity]) -> list[Variables]:
    if activities and len(plots.dates) < 2:
        raise InputError(Notice("Activities need labels at two or more dates."))
    groups = []
    for activity in activities:
        happened, counted = activity.happened(plots), activity.counted(plots)
        for start, end in periods(len(plots.dates)):
            key = {
                "quantity": "activity",
                "activity": activity.name,
                "date_from": plots.dates[start],
                "date_to": plots.dates[end],
            }
            groups.append(
                Variables([key], sparse.csr_array(counted[:, start:end].sum(axis=1, keepdims=True).astype(float)))
            )
        if activity.by_age:
            keys = [
                {"quantity": "age_class", "activity": activity.name, "date_from": a, "date_to": b}
                for a, b in pairwise(plots.dates)
            ]
            groups.append(Variables(keys, plots.indicator(_last_arrival(plots, activity, happened), len(keys))))
    return groups


def _last_arrival(plots: Trajectories, activity: Activity, happened: Flags) -> Ints:
    """The latest period of the activity after which the point stayed in its end classes, or -1."""
    ends = [plots.classes.index(after) for _, after in activity.transitions]
    is_there = np.isin(plots.steps[:, 1 : len(plots.dates)], ends)
    stayed = np.logical_and.accumulate(is_there[:, ::-1], axis=1)[:, ::-1]
    return np.where(happened & stayed, np.arange(happened.shape[1]), -1).max(axis=1)


def yearly_rates(rows: Sequence[Row], years: dict[str, float]) -> list[Row]:
    """An `activity_rate` row for each `activity` row: the same areas, divided by the years of its period."""
    rates = []
    for row in rows:
        if row["quantity"] == "activity":
            length = years[str(row["date_to"])] - years[str(row["date_from"])]
            areas = {
                name: value / length
                for name, value in row.items()
                if isinstance(value, float) and not name.endswith("_share")
            }
            rates.append({**row, **areas, "quantity": "activity_rate"})
    return rates
