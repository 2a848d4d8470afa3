"""Lines up the interpreters' own labels on the points that several of them labelled."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.arrays import Flags, Floats, Ints, combine, first_positions, tally
from qaqc.labels import Labels


@dataclass(frozen=True)
class Comparison:
    """One row of each table for each duplicated plot; `plots` holds their positions in the sample.

    `cells` is the plot's agreement matrix, flattened, which sums to 1. `label_counts` and `mismatches` are its
    part of the margins and of the off-diagonal sum of Krippendorff's coincidence matrix.
    """

    classes: tuple[str, ...]
    plots: Ints
    cells: sparse.csr_array
    label_counts: sparse.csr_array
    mismatches: Floats

    @property
    def agreeing(self) -> sparse.csr_array:
        """Each plot's diagonal cells, one column a class."""
        return self.cells[:, np.arange(len(self.classes)) * (len(self.classes) + 1)]

    def margins(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Each plot's class shares in the earlier and in the later interpretation."""
        entries, size = self.cells.tocoo(), len(self.classes)
        shape = (len(self.plots), size)
        first, second = np.divmod(entries.col, size)
        return tally(entries.row, first, entries.data, shape), tally(entries.row, second, entries.data, shape)


def compare(labels: Labels, dates: list[int], among: Flags | None = None) -> Comparison | None:
    """Compare the labels at one date, or whole trajectories over several. None if no point was labelled twice.

    `among` marks the interpretations to compare, by default the independent ones.
    """
    entries = labels.interpretations
    independent = entries.independent if among is None else among
    duplicated = np.bincount(entries.plot[independent], minlength=len(labels.plots))[entries.plot] > 1
    rows = np.flatnonzero(labels.usable(dates) & (independent & duplicated)[labels.interpretation])
    place = combine(entries.plot[labels.interpretation[rows]], labels.point[rows])
    readers = np.bincount(place)[place]
    rows, place, readers = rows[readers > 1], place[readers > 1], readers[readers > 1]
    if not len(rows):
        return None

    reading = labels.interpretation[rows]
    plots, plot = np.unique(entries.plot[reading], return_inverse=True)
    steps = labels.codes[rows][:, dates]
    seen = combine(*steps.T)
    trajectories, order = np.unique(steps[first_positions(seen)], axis=0, return_inverse=True)
    classes = tuple(">".join(labels.classes[step] for step in steps) for steps in trajectories)
    code, size = order.ravel()[seen], len(classes)

    points = pd.DataFrame({"place": place, "reading": reading, "row": np.arange(len(rows))})
    matched = points.merge(points, on="place")
    matched = matched[matched["reading_x"] < matched["reading_y"]]
    earlier, later = matched["row_x"].to_numpy(), matched["row_y"].to_numpy()
    pair, pair_plot = combine(reading[earlier], reading[later]), plot[earlier]
    pairs_in_plot = np.bincount(pair_plot[first_positions(pair)])
    weight = 1 / (np.bincount(pair)[pair] * pairs_in_plot[pair_plot])

    return Comparison(
        classes=classes,
        plots=plots,
        cells=tally(pair_plot, code[earlier] * size + code[later], weight, (len(plots), size * size)),
        label_counts=tally(plot, code, np.ones(len(rows)), (len(plots), size)),
        mismatches=np.bincount(pair_plot, 2 * (code[earlier] != code[later]) / (readers[earlier] - 1)).astype(float),
    )
