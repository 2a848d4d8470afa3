"""Draws plots from a map, with chances that are even on the ground. A plot is a point anywhere within its pixel."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

import numpy as np
from pyproj import Proj

from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice, listed
from estimation.results import Row
from estimation.selection import along_line, grid, hilbert_index
from sbae_web.files.class_maps import Census, ClassMap

MAX_GRID_POINTS = 5_000_000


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
    """Gives a row for each plot, in random order. Its `inclusion_per_ha` is the plots expected in a hectare there."""

    map: ClassMap
    census: Census
    pattern: Pattern
    seed: int

    def by_stratum(self, counts: Sequence[int], names: Sequence[str] = ()) -> list[Row]:
        """`counts` follow the census. `names` are the strata's, for refusals."""
        if self.pattern.is_grid:
            raise InputError(Notice("A grid covers all strata alike. Give it one number of plots, and no allocation."))
        crowded = np.array(names or self.census.names)[np.array(counts) > self.census.pixels]
        if len(crowded):
            raise InputError(
                Notice(
                    "These strata have fewer pixels than plots: %(names)s. Give them fewer plots, or merge them.",
                    names=listed(crowded.tolist()),
                )
            )
        return self._from_groups([([at], count) for at, count in enumerate(counts) if count])

    def overall(self, count: int) -> list[Row]:
        """On a grid, the number of plots is right on average."""
        if count > self.census.pixels.sum():
            raise InputError(Notice("The map has fewer pixels than plots. Draw fewer plots."))
        if self.pattern.is_grid:
            return self._on_grid(count)
        return self._from_groups([(list(range(len(self.census.values))), count)])

    def _from_groups(self, groups: list[tuple[list[int], int]]) -> list[Row]:
        """Lays each group's pixels on a line, each as long as its area, and picks places on it."""
        census, random = self.census, np.random.default_rng(self.seed)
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
            for patch, share in zip(patches[found].tolist(), within.tolist(), strict=True):
                wanted[patch].append((census.values[members], share, count / ends[-1]))
        plots = []
        for at in sorted(wanted):
            left, top = census.corners[at].tolist()
            patch = (masked := self.map.strip(top, height, left, width)).data
            for values, share, density in wanted[at]:
                chosen = np.isin(patch, values, kind="sort") & ~np.ma.getmaskarray(masked)
                order = _curve_through(*patch.shape) if balanced else None
                cells = np.flatnonzero(chosen) if order is None else order[chosen.ravel()[order]]
                row, column = divmod(int(cells[min(int(share * len(cells)), len(cells) - 1)]), patch.shape[1])
                plots.append((left + column, top + row, patch[row, column], density))
        columns, rows, classes, densities = np.array(plots, dtype=float).T
        # Clear of the pixel's edge by more than the rounding of the coordinates.
        across, down = random.uniform(0.001, 0.999, (2, len(plots)))
        lons, lats = self.map.degrees(columns + across, rows + down)
        return _rows(lons, lats, [str(int(value)) for value in classes], densities, random)

    def _on_grid(self, count: int) -> list[Row]:
        census, random, dataset = self.census, np.random.default_rng(self.seed), self.map.dataset
        size, last = np.array([self.map.patch_width, self.map.patch_height]), [dataset.width, dataset.height]
        marks = [np.minimum(census.corners + size * [x, y], last) for x in np.linspace(0, 1, 9) for y in (0, 1)]
        lons, lats = self.map.degrees(*np.vstack(marks).T)
        plane = equal_area_plane(lons, lats)
        outline = np.column_stack(plane(lons, lats))
        low, high, cell = outline.min(axis=0), outline.max(axis=0), census.hectares.sum() / count
        if not np.prod(high - low) / (cell * 10_000) < MAX_GRID_POINTS:
            raise InputError(Notice("The region is too scattered for a grid. Choose a spatially balanced sample."))
        pattern = self.pattern.value
        points = grid(low, high, cell * 10_000, random, hexagonal="hex" in pattern, aligned="unaligned" not in pattern)
        lons, lats = plane(points[:, 0], points[:, 1], inverse=True)
        on_earth = np.isfinite(lons) & np.isfinite(lats)
        lons, lats = lons[on_earth].round(8), lats[on_earth].round(8)
        classes = np.array(self.map.classes_at(lons, lats))
        inside = classes != ""
        if not inside.any():
            raise InputError(Notice("No point of the grid fell in the region. Draw more plots."))
        return _rows(lons[inside], lats[inside], classes[inside].tolist(), np.full(inside.sum(), 1 / cell), random)


@lru_cache(maxsize=8)
def _curve_through(height: int, width: int) -> Ints:
    rows, columns = np.divmod(np.arange(height * width), width)
    return np.argsort(hilbert_index(columns, rows))


def _rows(lons: Floats, lats: Floats, classes: list[str], densities: Floats, random: np.random.Generator) -> list[Row]:
    return [
        {
            "plot_id": str(number),
            "lon": round(float(lons[at]), 8),
            "lat": round(float(lats[at]), 8),
            "stratum": classes[at],
            "inclusion_per_ha": float(densities[at]),
        }
        for number, at in enumerate(random.permutation(len(lons)), start=1)
    ]
