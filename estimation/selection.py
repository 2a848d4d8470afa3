"""Where plots fall: along a line, on a space-filling curve, or on a grid in a plane."""

import numpy as np

from estimation.arrays import Floats, Ints

# From a hexagon's centre to every second corner, for centres that are 1 apart. Each two span a third of it.
HEXAGON_ARMS = np.array([(0, 1), (-(0.75**0.5), -0.5), (0.75**0.5, -0.5)]) / 3**0.5


def along_line(count: int, random: np.random.Generator, *, balanced: bool) -> Floats:
    """Positions in [0, 1): independent, or one in each of `count` equal stretches."""
    return (np.arange(count) + random.random(count)) / max(count, 1) if balanced else random.random(count)


def hilbert_index(x: Ints, y: Ints) -> Ints:
    """Each cell's place on a Hilbert curve, on which neighbours in order are neighbours in space.

    >>> hilbert_index(np.array([0, 0, 1, 1]), np.array([0, 1, 1, 0]))
    array([0, 1, 2, 3])
    """
    index = np.zeros(np.shape(x), dtype=np.int64)
    for bit in reversed(range(int(max(x.max(), y.max())).bit_length())):
        right, up, low = (x >> bit) & 1, (y >> bit) & 1, (1 << bit) - 1
        index = 4 * index + ((3 * right) ^ up)
        mirror = low * (right & (1 - up))
        x, y = (x & low) ^ mirror, (y & low) ^ mirror
        x, y = np.where(up, x, y), np.where(up, y, x)
    return index


def spread_subset(points: Floats, count: int, random: np.random.Generator) -> Ints:
    """Positions in `points`, at equal steps along a Hilbert curve from a random start. All have the same chance."""
    if not count:
        return np.zeros(0, dtype=int)
    cells = ((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) * (2**16 - 1)).astype(np.int64)
    steps = (np.arange(count) * len(points) + random.integers(len(points))) // count
    return np.argsort(hilbert_index(*cells.T), kind="stable")[steps]


def grid(
    low: Floats, high: Floats, cell_area: float, random: np.random.Generator, *, hexagonal: bool, aligned: bool
) -> Floats:
    """One point for each cell of a grid with a random origin. It covers the box from `low` to `high`, and more."""
    row_height = 0.75**0.5 if hexagonal else 1.0
    spacing = (cell_area / row_height) ** 0.5
    step = spacing * np.array([1, row_height])
    column, row = (axis.ravel() for axis in np.meshgrid(*(np.arange(-3, side + 3) for side in (high - low) // step)))
    # A hexagonal grid repeats every second row.
    origin = low + random.random(2) * step * [1, 2]
    points = origin + np.column_stack([column + hexagonal * (row % 2) / 2, row]) * step
    if aligned:
        return points
    shift = random.random(points.shape)
    if not hexagonal:
        return points + (shift - 0.5) * spacing
    arm = random.integers(3, size=len(points))
    return points + spacing * (shift[:, :1] * HEXAGON_ARMS[arm] + shift[:, 1:] * HEXAGON_ARMS[(arm + 1) % 3])
