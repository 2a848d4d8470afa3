"""The emissions of each activity and period, as result rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from estimation.activities import Activity
from estimation.arrays import Floats, tally
from estimation.designs import Design
from estimation.emissions import SOURCES, Emissions, Stocks, Transition, estimate_emissions
from estimation.inventory import Joint
from estimation.notices import InputError, Notice
from estimation.results import FIGURES, Row
from estimation.trajectories import Trajectories, periods
from qaqc.interpreter_term import InterpreterTerm

# The names that stand for an activity in rows that sum several.
ALL_ACTIVITIES, ALL_CHANGES = "(all activities)", "(all changes)"


@dataclass(frozen=True, kw_only=True)
class Account:
    """`plots` are those of `design`. `years` has each date as a decimal year, if they are known."""

    plots: Trajectories
    design: Design
    leans: InterpreterTerm
    stocks: Stocks
    activities: Sequence[Activity]
    years: Sequence[float] | None
    confidence: float
    titles: Mapping[str, str]

    def result(self, domains: Sequence[str] | None) -> tuple[list[Row], list[Notice]]:
        if len(self.plots.dates) < 2:
            raise InputError(Notice("Emissions need transitions, and so points labelled at two or more dates."))
        counted = self._counted()
        seen = self._transitions(np.any(list(counted.values()), axis=0))[0]
        self.stocks.refuse_missing(seen, self.titles)
        regions: dict[str | None, Floats] = {None: np.ones(self.design.plot_count)}
        regions |= {name: (np.asarray(domains) == name).astype(float) for name in sorted(set(domains or ()))}
        rows = [
            row | {"domain": domain, "activity": name}
            for domain, inside in regions.items()
            for name, happened in counted.items()
            for start, end in periods(len(self.plots.dates))
            for row in self._period_rows(happened, start, end, inside)
        ]
        co2, losses = self.stocks.co2(), self.stocks.losses(seen)
        factors = Joint(losses @ co2.value, losses @ co2.covariance @ losses.T, co2.degrees_of_freedom or 10**9)
        keys = ({"quantity": "emission_factor", "from": before, "to": after} for before, after in seen)
        return rows + factors.estimate().rows(keys, self.confidence), self._warnings(factors.value)

    def _counted(self) -> dict[str, np.ndarray]:
        """For each activity, by trajectory and consecutive period. Their sum counts a shared change once."""
        steps = self.plots.steps[:, : len(self.plots.dates)]
        is_change = (steps[:, :-1] != steps[:, 1:]) & (self.plots.table.sum(axis=0) > 0)[:, None]
        counted = {activity.name: activity.counted(self.plots) & is_change for activity in self.activities}
        if len(counted) > 1:
            counted[ALL_ACTIVITIES] = np.any(list(counted.values()), axis=0)
        return counted or {ALL_CHANGES: is_change}

    def _transitions(self, happened: np.ndarray) -> tuple[list[Transition], sparse.csr_array]:
        """Those that happened, and how often each did on each trajectory."""
        steps, classes = self.plots.steps.astype(np.intp), self.plots.classes
        trajectory, period = np.nonzero(happened)
        codes = steps[trajectory, period] * len(classes) + steps[trajectory, period + 1]
        found, column = np.unique(codes, return_inverse=True)
        pairs = [(classes[code // len(classes)], classes[code % len(classes)]) for code in found]
        return pairs, tally(trajectory, column, np.ones(len(column)), (len(steps), len(found)))

    def _period_rows(self, happened: np.ndarray, start: int, end: int, inside: Floats) -> Iterator[Row]:
        within = np.isin(np.arange(happened.shape[1]), range(start, end))
        pairs, weights = self._transitions(happened & within)
        values, design = (self.plots.table @ weights).toarray() * inside[:, None], self.design
        period: Row = {"date_from": self.plots.dates[start], "date_to": self.plots.dates[end]}
        if not values.any():
            # No plot showed it, which says nothing of its error.
            yield period | {"quantity": "emissions", "estimate": 0.0}
            return
        areas = Joint(design.mean(values).value, design.covariance(values), design.degrees_of_freedom)
        factors = self.stocks.losses(pairs) @ self.stocks.co2().value * self.stocks.hectares
        lean = None
        if self.leans.is_known:
            tonnes = sparse.csr_array((weights @ factors)[:, None])
            lean = (float(self.leans.added_variance(tonnes, inside)[0]), self.leans.people - 1)
        found = estimate_emissions(self.stocks, pairs, areas.scaled(design.area), self.confidence, lean)
        yield from (period | row for row in self._figures(found, "emissions", 1))
        if self.years:
            length = self.years[end] - self.years[start]
            yield from (period | row for row in self._figures(found, "emissions_per_year", length))
        for source, variance in zip(SOURCES, found.variances.tolist(), strict=True):
            share = variance / found.se**2 if found.se and variance >= 0 else None
            yield period | {"quantity": "emissions_variance_share", "of": source, "estimate": share}

    def _figures(self, found: Emissions, quantity: str, divisor: float) -> Iterator[Row]:
        tail = (1 - self.confidence) / 2
        middle, low, high = np.quantile(found.draws, [0.5, tail, 1 - tail]) / divisor
        propagated = np.array([found.value, found.se, *found.interval]) / divisor
        yield {"quantity": quantity, **dict(zip(FIGURES, propagated.tolist(), strict=True))}
        simulated = {"estimate": float(middle), "ci_low": float(low), "ci_high": float(high)}
        yield {"quantity": f"{quantity}_monte_carlo", **simulated}

    def _warnings(self, factors: Floats) -> list[Notice]:
        removals = Notice(
            "Where land gains carbon, the whole stock of its new class counts at once. Young forest holds less, so "
            "these removals are too large unless it has a class and a stock of its own."
        )
        exact = Notice("No stock has an error, so the intervals of the emissions are too narrow.")
        return [removals] * bool((factors < 0).any()) + [exact] * (not self.stocks.co2().covariance.any())
