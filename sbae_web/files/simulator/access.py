"""Slopes, and walking times for a map of any size."""

import numpy as np
from scipy import ndimage

from estimation.arrays import Flags, Floats, Ints
from estimation.notices import Notice
from estimation.simulation import walking_minutes
from estimation.simulation.walking import RIVER_PACE, ROAD_PACE

MAX_CELLS = 3_000_000


def slopes_of(elevation: Floats, metres: float) -> Ints:
    """In whole degrees, rounded down; 0 where unknown."""
    if min(elevation.shape) < 2:
        return np.zeros(elevation.shape, dtype=np.uint8)
    rise = np.hypot(*np.gradient(elevation, np.float32(metres)))
    return np.nan_to_num(np.degrees(np.arctan(rise, out=rise), out=rise), copy=False).astype(np.uint8)


def minutes_from_roads(
    pace: Floats, roads: Flags, rivers: Flags | None, elevation: Floats | None, metres: float, warnings: list[Notice]
) -> Floats:
    """A large map is walked in blocks of pixels. Their pace is the mean, so a river takes as long to cross."""
    height, width = pace.shape
    step, is_inside = int(np.ceil((pace.size / MAX_CELLS) ** 0.5)), np.isfinite(pace)
    if rivers is not None:
        pace[rivers & is_inside] = RIVER_PACE
    pace[roads] = ROAD_PACE
    paces = _block_means(pace, step)
    heights = None if elevation is None else _block_means(elevation, step)
    minutes = walking_minutes(paces, _block_means(roads, step) > 0, metres * step, heights)
    if (cut_off := np.isinf(minutes) & np.isfinite(paces)).any():
        text = Notice(
            "No way leads from a road to %(percent)s%% of the map. It takes the time of the nearest place that has "
            "one, so its cost is too low.",
            percent=f"{100 * cut_off.sum() / np.isfinite(paces).sum():.2g}",
        )
        warnings.append(text)
    nearest = ndimage.distance_transform_edt(np.isinf(minutes), return_distances=False, return_indices=True)
    return minutes[tuple(nearest)].astype(np.float32)[np.arange(height)[:, None] // step, np.arange(width) // step]


def _block_means(layer: Floats | Flags, step: int) -> Floats:
    sums, counts = (np.zeros(-(np.array(layer.shape) // -step)) for _ in range(2))
    for row, column in np.ndindex(step, step):
        part = layer[row::step, column::step].astype(float)
        sums[: len(part), : part.shape[1]] += np.nan_to_num(part)
        counts[: len(part), : part.shape[1]] += np.isfinite(part)
    return sums / np.where(counts > 0, counts, np.nan)
