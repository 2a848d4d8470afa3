"""The accuracy of a map, judged by the sample."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from estimation.arrays import Ints
from estimation.designs import Design
from estimation.results import Row
from estimation.trajectories import Trajectories


def accuracy_rows(
    plots: Trajectories, names: Sequence[str], mapped: Ints, reference: Ints, design: Design, confidence: float
) -> list[Row]:
    """`mapped` and `reference` give each trajectory a position in `names`.

    The error matrix is in shares of the region. Accuracies are ratios under the design, so the strata need not be the
    map's classes.
    """
    size = len(names)
    in_map, in_reference, correct = (
        plots.table @ plots.indicator(category, size)
        for category in (mapped, reference, np.where(mapped == reference, reference, -1))
    )
    cells = plots.table @ plots.indicator(mapped.astype(np.intp) * size + reference, size**2)
    keys = ({"quantity": "error_matrix", "map": on_map, "class": name} for on_map, name in product(names, repeat=2))
    rows = design.mean(cells).rows(keys, confidence)
    estimates = {
        "users_accuracy": design.ratio(correct, in_map),
        "producers_accuracy": design.ratio(correct, in_reference),
        "map_area": design.total(in_map),
        "reference_area": design.total(in_reference),
    }
    for quantity, estimate in estimates.items():
        rows += estimate.rows(({"quantity": quantity, "class": name} for name in names), confidence)
    return rows + design.mean(correct.sum(axis=1)).rows([{"quantity": "overall_accuracy"}], confidence)
