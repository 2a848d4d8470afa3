"""What labels so far say about the sample that is still to be drawn."""

import numpy as np
from scipy import sparse

from estimation.arrays import Flags, Floats, Ints
from estimation.notices import InputError, Notice
from estimation.trajectories import Trajectories
from qaqc.labels import Labels
from qaqc.readings import Readings, Resolved
from qaqc.resolution import Rule

ANY = "*"
Target = tuple[str, str]


def targets_in(plots: Trajectories) -> list[Target]:
    """Those that occur, as classes at the first and the last date. `ANY` is any other class; blank, any at all."""
    pairs = {(plots.classes[a], plots.classes[b]) for a, b in plots.steps[:, [0, len(plots.dates) - 1]].tolist()}
    changes = sorted((a, b) for a, b in pairs if a != b)
    found = [(ANY, ANY)] * bool(changes) + [(a, ANY) for a, _ in changes] + sorted((ANY, b) for _, b in changes)
    return list(dict.fromkeys([*found, *changes, *sorted(("", b) for _, b in pairs)]))


def meets(plots: Trajectories, target: Target) -> Flags:
    """For each trajectory."""
    before, after = (np.array(plots.classes, dtype=object)[plots.steps[:, at]] for at in (0, len(plots.dates) - 1))
    fits = [np.ones(len(before), dtype=bool), *([before != after] * (ANY in target))]
    fits += [side == name for side, name in zip((before, after), target, strict=True) if name not in ("", ANY)]
    return np.logical_and.reduce(fits)


def target_shares(plots: Trajectories, targets: list[Target]) -> Floats:
    """By plot and target."""
    weights = np.array([meets(plots, target) for target in targets], dtype=float).reshape(
        len(targets), len(plots.steps)
    )
    return (plots.table @ sparse.csr_array(weights.T)).toarray()


def best_known(readings: Readings) -> Resolved:
    """An expert's ruling, or else all interpreters alike."""
    return readings.resolved(Rule.EXPERT if readings.labels.weight is None else Rule.PROPORTION)


def changed_shares(readings: Readings) -> Floats:
    """Each plot's share of points that changed between any two dates; NaN where it has no labels."""
    resolved = best_known(readings)
    changes = np.ptp(resolved.plots.steps, axis=1) > 0
    return np.where(resolved.responded, resolved.plots.table @ changes.astype(float), np.nan)


def pilot_points(labels: Labels, target: Target) -> tuple[Flags, Floats, Ints]:
    """The plots whose first whole reading has the commonest number of points; their hits; and those readings."""
    readings, entries = Readings(labels), labels.interpretations
    usable = np.bincount(labels.interpretation[readings.usable], minlength=len(entries.plot))
    whole = entries.independent & (usable > 0) & (usable == np.bincount(labels.interpretation, minlength=len(usable)))
    if not whole.any() or labels.weight is not None:
        raise InputError(Notice("The study needs plots with a usable label at every point."))
    count = np.bincount(usable[whole]).argmax()
    candidates = np.flatnonzero(whole & (usable == count))
    plots, first = np.unique(entries.plot[candidates], return_index=True)
    rows = np.flatnonzero(np.isin(labels.interpretation, candidates[first]))
    rows = rows[np.lexsort([labels.point[rows], entries.plot[labels.interpretation[rows]]])]
    hits = meets(readings.shares, target)[readings.trajectory[rows]].reshape(len(plots), count)
    return np.isin(np.arange(len(labels.plots)), plots), hits.astype(float), candidates[first]
