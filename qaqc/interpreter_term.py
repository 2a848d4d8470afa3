"""The variance that comes from interpreters' leans, which repeat on all of a person's plots.

A duplicated plot `i` gives the difference `d_i` of its two values, and the vector `x_i` with +1 at the first reader and
-1 at the second. With `c_ik = x_i . x_k` and weights `w_i`, the variance of a person's lean is estimated by

    max(0, sum_{i != k} w_i w_k d_i d_k c_ik / sum_{i != k} w_i w_k c_ik^2)

Random slips drop out, because they are unrelated between plots. The estimate's variance grows by that times the sum
of the squared shares of the weight that each person's labels carry. The estimator is sbae's own: see docs/methods.md.
"""

import numpy as np
from scipy import sparse

from estimation.arrays import Floats, combine, tally
from estimation.designs import Design
from estimation.notices import Notice
from estimation.results import Estimate
from estimation.trajectories import Variables
from qaqc.labels import Role
from qaqc.readings import Readings, Resolved

COLUMNS = ("se_total", "total_low", "total_high", "interpreter_share")
ADVISED_DUPLICATE_SHARE = 0.05


class InterpreterTerm:
    """`design` covers the plots that responded."""

    def __init__(self, readings: Readings, resolved: Resolved, design: Design, confidence: float) -> None:
        entries = readings.labels.interpretations
        self.design, self.confidence = design, confidence
        person = combine(entries.interpreter, (entries.role == Role.CONSENSUS).astype(np.int8))
        self.people = len(np.unique(person[readings.has_points]))
        plot_weights = design.plot_weights()
        carried = np.bincount(person, plot_weights @ resolved.credit[resolved.responded])
        self.concentration = carried @ carried

        first, second = readings.duplicate_pairs()
        differ = person[first] != person[second]
        first, second = first[differ], second[differ]
        self.plots = (np.cumsum(resolved.responded) - 1)[entries.plot[first]]
        self.differences = readings.shares.table[first] - readings.shares.table[second]
        self.weights = plot_weights[self.plots] / entries.chances()[second]
        pair, ones, shape = np.arange(len(first)), np.ones(len(first)), (len(first), len(carried))
        self.readers = tally(pair, person[first], ones, shape) - tally(pair, person[second], ones, shape)
        # Each double sum is the sum over all i and k, which is a square, less its terms with i = k, where c is 2.
        products = self.readers.T @ self.readers.multiply(self.weights[:, None])
        everything = (products.data**2).sum()
        self.denominator = everything - 4 * self.weights @ self.weights
        self.is_known = self.denominator > 1e-9 * everything

    def warnings(self) -> list[Notice]:
        if not self.is_known:
            return [
                Notice(
                    "The interval with interpreter error cannot be computed. It needs at least two plots that were "
                    "labelled twice at random, by different people, with one interpreter in common."
                )
            ]
        if len(self.plots) < ADVISED_DUPLICATE_SHARE * self.design.plot_count:
            return [
                Notice(
                    "Fewer than 5 in 100 plots were labelled twice at random (%(count)s of %(total)s), "
                    "so the interval with interpreter error may be too narrow.",
                    count=len(self.plots),
                    total=self.design.plot_count,
                )
            ]
        return []

    def lean_variance(self, differences: sparse.sparray) -> Floats:
        weighted = sparse.csr_array(differences.multiply(self.weights[:, None]))
        numerator = (self.readers.T @ weighted).power(2).sum(axis=0) - 2 * weighted.power(2).sum(axis=0)
        return np.maximum(0, numerator / self.denominator)

    def added_variance(self, weights: sparse.csr_array, inside: Floats) -> Floats:
        """To the totals of these sums of trajectories, within a domain."""
        differences = (self.differences @ weights).multiply(inside[self.plots, None])
        return self.lean_variance(differences) * self.concentration * self.design.area**2

    def columns(
        self, variables: Variables, _values: sparse.csr_array, inside: Floats, standard: Estimate
    ) -> dict[str, Floats]:
        if not self.is_known:
            return {}
        added = self.added_variance(variables.weights, inside)
        total = Estimate(standard.value, standard.variance + added, self.people - 1)
        share = np.divide(added, total.variance, out=np.full(len(added), np.nan), where=total.variance > 0)
        return dict(zip(COLUMNS, (total.se, *total.interval(self.confidence), share), strict=True))
