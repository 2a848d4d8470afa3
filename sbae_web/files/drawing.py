"""Draws plots from a map, with chances that are even on the ground. A plot is a point anywhere within its pixel."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np
import pandas as pd
from pyproj import Proj

from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice, listed
from estimation.results import Row
from estimation.selection import along_line, grid, hilbert_index
from sbae_web.files.class_maps import Census, ClassMap

MAX_GRID_POINTS = 5_000_000
# One row a plot: longitude, latitude, the map's value, and plots expected in a hectare.
Plots = Floats


class Pattern(StrEnum):
    RANDOM = "random"
    BALANCED = "balanced"
    SQUARE = "square"
    HEXAGONAL = "hexagonal"
    SQUARE_UNALIGNED = "square-unaligned"
    HEXAGONAL_UNALIGNED = "hexagonal-unaligned"

    @property
    def is_grid(self) -> bool:
        return self not in (Pattern.RANDOM, Pattern.BALANCED)


def equal_area_plane(lons: Floats, lats: Floats) -> Proj:
    """Centred on these places, on whichever side of the antimeridian they lie."""
    lon, lat = np.radians(lons), np.radians(lats)
    x, y, z = np.mean([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    centre = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(4)
    return Proj(proj="laea", lon_0=centre[0], lat_0=centre[1], datum="WGS84")


@dataclass(frozen=True)
class Drawing:
    """Gives a row for each plot, in random order. Its `inclusion_per_ha` is the plots expected in a hectare there.

    Each further `wave` of one sample falls independently of the others, even with the same seed.
    """

    map: ClassMap
    census: Census
    pattern: Pattern
    seed: int
    wave: int = 0

    def by_stratum(self, counts: Sequence[int], names: Sequence[str] = ()) -> list[Row]:
        """`counts` follow the census. `names` are the strata's, for refusals. On grids, each stratum has its own."""
        crowded = np.array(names or self.census.names)[np.array(counts) > np.maximum(self.census.pixels, 2)]
        if len(crowded):
            raise InputError(
                Notice(
                    "These strata have fewer pixels than plots: %(names)s. Give them fewer plots, or merge them.",
                    names=listed(crowded.tolist()),
                )
            )
        groups, random = [([at], count) for at, count in enumerate(counts) if count], self._random()
        if not self.pattern.is_grid:
            return _rows(self._from_groups(groups, random), random)
        plots: list[Plots] = [np.zeros((0, 4))]
        for members, count in groups:
            plots.append(self._on_grid(members, count, random))
            # By chance a grid may all but miss a small stratum, which could then give no variance.
            if (lacking := min(count, 2) - len(plots[-1])) > 0:
                plots.append(self._from_groups([(members, lacking)], random))
                plots[-1][:, 3] *= count / lacking
        return _rows(np.vstack(plots), random)

    def overall(self, count: int) -> list[Row]:
        """On a grid, the number of plots is right on average."""
        if count > self.census.pixels.sum():
            raise InputError(Notice("The map has fewer pixels than plots. Draw fewer plots."))
        every, random = list(range(len(self.census.values))), self._random()
        if not self.pattern.is_grid:
            return _rows(self._from_groups([(every, count)], random), random)
        if not len(plots := self._on_grid(every, count, random)):
            raise InputError(Notice("No point of the grid fell in the region. Draw more plots."))
        return _rows(plots, random)

    def _random(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.wave] if self.wave else self.seed)

    def _from_groups(self, groups: list[tuple[list[int], int]], random: np.random.Generator) -> Plots:
        """Lays each group's pixels on a line, each as long as its area, and picks places on it."""
        census = self.census
        width, height, balanced = self.map.patch_width, self.map.patch_height, self.pattern == Pattern.BALANCED
        curve = np.argsort(hilbert_index(census.corners[:, 0] // width, census.corners[:, 1] // height))
        wanted = defaultdict(list)
        for members, count in groups:
            pixels = census.counts[:, members].sum(axis=1)
            patches = curve[pixels[curve] > 0]
            lengths = pixels[patches] * census.pixel_hectares[patches]
            ends = np.cumsum(lengths)
            places = along_line(count, random, balanced=balanced) * ends[-1]
            found = np.minimum(np.searchsorted(ends, places, side="right"), len(ends) - 1)
            within = 1 - (ends[found] - places) / lengths[found]
            for own in pd.Series(found).groupby(found).indices.values():
                wanted[int(patches[found[own[0]]])].append((census.values[members], within[own], count / ends[-1]))
        plots: list[Plots] = [np.zeros((0, 4))]
        for at in sorted(wanted):
            left, top = census.corners[at].tolist()
            patch = (masked := self.map.strip(top, height, left, width)).data
            for values, shares, density in wanted[at]:
                chosen = np.isin(patch, values, kind="sort") & ~np.ma.getmaskarray(masked)
                order = _curve_through(*patch.shape) if balanced else None
                cells = np.flatnonzero(chosen) if order is None else order[chosen.ravel()[order]]
                picked = cells[np.minimum((shares * len(cells)).astype(int), len(cells) - 1)]
                row, column = np.divmod(picked, patch.shape[1])
                plots.append(np.column_stack([left + column, top + row, patch[row, column], 0 * shares + density]))
        columns, rows, classes, densities = np.vstack(plots).T
        # Clear of the pixel's edge by more than the rounding of the coordinates.
        across, down = random.uniform(0.001, 0.999, (2, len(rows)))
        return np.column_stack([*self.map.degrees(columns + across, rows + down), classes, densities])

    def _on_grid(self, members: list[int], count: int, random: np.random.Generator) -> Plots:
        census, dataset = self.census, self.map.dataset
        size, last = np.array([self.map.patch_width, self.map.patch_height]), [dataset.width, dataset.height]
        corners = census.corners[census.counts[:, members].any(axis=1)]
        marks = [np.minimum(corners + size * [x, y], last) for x in np.linspace(0, 1, 9) for y in (0, 1)]
        lons, lats = self.map.degrees(*np.vstack(marks).T)
        plane = equal_area_plane(lons, lats)
        outline = np.column_stack(plane(lons, lats))
        low, high, cell = outline.min(axis=0), outline.max(axis=0), census.hectares[members].sum() / count
        if not np.prod(high - low) / (cell * 10_000) < MAX_GRID_POINTS:
            raise InputError(Notice("The region is too scattered for a grid. Choose a spatially balanced sample."))
        pattern = self.pattern.value
        points = grid(low, high, cell * 10_000, random, hexagonal="hex" in pattern, aligned="unaligned" not in pattern)
        lons, lats = plane(points[:, 0], points[:, 1], inverse=True)
        on_earth = np.isfinite(lons) & np.isfinite(lats)
        lons, lats = lons[on_earth].round(8), lats[on_earth].round(8)
        classes = self.map.values_at(lons, lats)
        return np.column_stack([lons, lats, classes, 0 * lons + 1 / cell])[np.isin(classes, census.values[members])]


@lru_cache(maxsize=8)
def _curve_through(height: int, width: int) -> Ints:
    rows, columns = np.divmod(np.arange(height * width), width)
    return np.argsort(hilbert_index(columns, rows))


def _rows(plots: Plots, random: np.random.Generator) -> list[Row]:
    return [
        {
            "plot_id": str(number),
            "lon": round(lon, 8),
            "lat": round(lat, 8),
            "stratum": str(int(value)),
            "inclusion_per_ha": density,
        }
        for number, (lon, lat, value, density) in enumerate(plots[random.permutation(len(plots))].tolist(), start=1)
    ]
