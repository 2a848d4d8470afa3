"""A simulated landscape: the true land use of every pixel at two dates, and an imperfect map of its change."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image
from rasterio.transform import Affine
from scipy import ndimage
from scipy.spatial import KDTree

from estimation.arrays import Flags, Floats, Ints
from sbae_web.files.stratifying import new_map

SIDE = 2400
SEED = 2024
PIXEL_METRES = 2.5
# Equal-area, so that counting pixels gives true areas; and in the open Atlantic, so that it is no real place.
CRS = "+proj=laea +lat_0=-5 +lon_0=-20 +datum=WGS84 +units=m"
TO_METRES = Affine(PIXEL_METRES, 0, -SIDE * PIXEL_METRES / 2, 0, -PIXEL_METRES, SIDE * PIXEL_METRES / 2)
# Imagery runs this many pixels past the sampled region, so that no plot lies at the picture's edge.
MARGIN = 120
REGION = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
# A pixel of the change map is this many of the landscape's across.
MAP_BLOCK = 12
FOREST, CROPLAND, GRASSLAND, WETLANDS, SETTLEMENTS, OTHER = range(6)
STRATA = ("stable forest", "stable non-forest", "forest loss", "forest gain", "buffer around loss")


@dataclass(frozen=True)
class Landscape:
    """`uses` and `clouds` have a layer for each date. `parcel` numbers the pieces of land that change as one."""

    uses: Ints
    clouds: Flags
    parcel: Ints
    roads: Flags
    strata: Ints


def noise(random: np.random.Generator, scale: float, octaves: int = 1) -> Floats:
    """A smooth random field with unit variance and features about `scale` pixels across."""
    field = np.zeros((SIDE, SIDE), dtype=np.float32)
    for octave in range(octaves):
        cells = int(SIDE / scale * 2**octave) + 2
        coarse = Image.fromarray(random.standard_normal((cells, cells), dtype=np.float32))
        field += np.asarray(coarse.resize((SIDE, SIDE), Image.Resampling.BICUBIC)) * np.float32(0.5**octave)
    return (field - field.mean()) / field.std()


def make_landscape(random: np.random.Generator) -> Landscape:
    y, x = np.mgrid[:SIDE, :SIDE].astype(np.float32) / SIDE
    roughness = noise(random, 40, 3)
    parcel, centres = _parcels(random, roughness)
    river = np.abs(x - 0.58 - 0.09 * np.sin(7 * y + 1) - 0.025 * np.sin(23 * y)) + 0.001 * roughness
    town = np.hypot(x - 0.33, y - 0.66)
    highway, side_road = (
        np.abs(y - 0.66 - 0.05 * np.sin(6 * (x - 0.33))),
        np.abs(x - 0.33 - 0.04 * np.sin(9 * (y - 0.66))),
    )
    road = np.minimum(highway, side_road)

    # People clear land near the town and the roads first.
    pressure = (np.exp(-town / 0.3) + 0.45 * np.exp(-road / 0.06) + 0.13 * noise(random, 300, 2))[centres]
    pressure += 0.05 * random.standard_normal(len(pressure))
    frontier = np.quantile(pressure, 0.6)
    farmed = np.where(noise(random, 250)[centres] + random.standard_normal(len(pressure)) > 0.5, GRASSLAND, CROPLAND)
    before = np.where(pressure > frontier, farmed, FOREST)
    before[town[centres] < 0.07] = SETTLEMENTS
    chance = random.random(len(before))
    after = np.where((before == FOREST) & (chance < 0.012 + 0.5 * np.exp((pressure - frontier) / 0.06)), farmed, before)
    after[(before == GRASSLAND) & (chance < 0.08)] = FOREST
    after[(before == GRASSLAND) & (chance > 0.9)] = CROPLAND
    after[(town[centres] < 0.1) & (chance < 0.6)] = SETTLEMENTS

    uses = np.stack([before, after]).astype(np.uint8)[:, parcel]
    uses[:, (noise(random, 260, 4) > 1.5) & (x > 0.72)] = OTHER
    uses[:, (river < 0.011) | (np.hypot(x - 0.8, 1.5 * (y - 0.25)) + 0.005 * roughness < 0.055)] = WETLANDS
    roads = road < 0.0011
    uses[:, roads] = SETTLEMENTS
    clouds = np.stack([noise(random, 170, 4) > 2.25 for _ in range(2)])
    return Landscape(uses, clouds, parcel, roads, _change_map(random, uses, parcel))


def _parcels(random: np.random.Generator, roughness: Floats) -> tuple[Ints, tuple[Ints, Ints]]:
    """Fields of about a hectare, and the row and column of each one's centre."""
    centres = random.integers(0, SIDE, (2600, 2))
    half = np.mgrid[:SIDE:2, :SIDE:2].reshape(2, -1).T
    nearest = KDTree(centres).query(half, p=1, workers=-1)[1].reshape(SIDE // 2, SIDE // 2).astype(np.int16)
    rows, columns = np.mgrid[:SIDE, :SIDE] + 1.2 * np.stack([roughness, roughness.T])
    parcel = nearest[np.clip(rows, 0, SIDE - 1).astype(int) // 2, np.clip(columns, 0, SIDE - 1).astype(int) // 2]
    return parcel, (centres[:, 0], centres[:, 1])


def _change_map(random: np.random.Generator, uses: Ints, parcel: Ints) -> Ints:
    """Positions in `STRATA`. The map is coarse, misses some clearings and invents others."""
    block = MAP_BLOCK
    forest = (uses == FOREST)[:, block // 2 :: block, block // 2 :: block]
    error = random.random(parcel.max() + 1)[parcel[block // 2 :: block, block // 2 :: block]]
    strata = np.where(forest[0], 0, 1).astype(np.uint8)
    strata[~forest[0] & np.where(forest[1], error > 0.2, error < 0.01)] = 3
    loss = forest[0] & np.where(forest[1], error < 0.012, error > 0.1)
    strata[ndimage.binary_dilation(loss) & (strata == 0)] = 4
    strata[loss] = 2
    return strata.repeat(block, axis=0).repeat(block, axis=1)


def write_change_map(landscape: Landscape, path: Path) -> None:
    """As a GeoTIFF of the region, whose values from 1 are the `STRATA`."""
    pixels = landscape.strata[REGION][::MAP_BLOCK, ::MAP_BLOCK] + 1
    with new_map(
        path, CRS, TO_METRES @ Affine.translation(MARGIN, MARGIN) @ Affine.scale(MAP_BLOCK), *pixels.shape
    ) as file:
        file.write(pixels, 1)
