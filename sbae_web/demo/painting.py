"""Paints the simulated landscape as a satellite would see it."""

import numpy as np
from rasterio.io import MemoryFile
from rasterio.transform import Affine
from scipy import ndimage

from estimation.arrays import Floats, Ints
from sbae_web.demo import landscape as land
from sbae_web.demo.landscape import CRS, SIDE, TO_METRES, Landscape, noise

FIELD_COLOURS = [(176, 150, 108), (150, 118, 84), (196, 178, 128), (122, 138, 72), (166, 160, 92), (138, 104, 78)]
ROOF_COLOURS = [(198, 196, 192), (168, 92, 70), (226, 222, 214), (122, 126, 134), (150, 84, 66), (176, 170, 160)]
# Turn the bytes of red, green, blue, near infrared and the cloud mask into reflectance.
SCALES, OFFSETS = (0.0011, 0.0011, 0.0011, 0.002, 1), (-0.02, -0.02, -0.02, 0, 0)
# For each land use, near infrared as a multiple of green.
INFRARED = np.array([2.3, 0.85, 1.15, 0.12, 0.7, 0.65], dtype=np.float32)
COARSENESS = 4


def paint(landscape: Landscape, random: np.random.Generator) -> tuple[list[Ints], list[Floats]]:
    """For each date, the bands of its image, and a coarser view of the ground without clouds."""
    crowns, patches, hills, grain = (
        noise(random, 3.2, 2),
        noise(random, 22, 3),
        noise(random, 240, 3),
        noise(random, 1.5),
    )
    # Lit from the north-west, so that bumps read as tree crowns and hills.
    lit_crowns, relief = (
        crowns - np.roll(crowns, (1, 1), (0, 1)),
        np.gradient(hills, axis=0) + np.gradient(hills, axis=1),
    )
    parcel = landscape.parcel
    edges = (parcel != np.roll(parcel, 1, 0)) | (parcel != np.roll(parcel, 1, 1))
    shrubs = np.clip(noise(random, 4) - 1.7, 0, 0.5)
    town = _town(random, 1 + 0.1 * patches)
    images, grounds = [], []
    for uses, cloud in zip(landscape.uses, landscape.clouds, strict=True):
        tone = (1 + 0.06 * random.standard_normal(parcel.max() + 1, dtype=np.float32))[parcel]
        surfaces = {
            land.FOREST: ((40, 74, 42), 1 + 0.13 * lit_crowns + 0.1 * crowns + 0.07 * patches),
            land.GRASSLAND: ((124, 146, 88), tone * (1 + 0.045 * patches + 0.02 * grain) - shrubs - 0.1 * edges),
            land.WETLANDS: ((52, 82, 96), 1 + 0.04 * hills + 0.012 * grain),
            land.OTHER: ((164, 156, 146), 1 + 0.09 * patches + 0.06 * lit_crowns),
        }
        picture = _fields(random, parcel) * (1 + 0.03 * patches + 0.02 * grain - 0.3 * edges)[..., None]
        for use, (colour, light) in surfaces.items():
            picture[uses == use] = light[uses == use, None] * np.array(colour, dtype=np.float32)
        picture[uses == land.SETTLEMENTS] = town[uses == land.SETTLEMENTS]
        picture[landscape.roads] = (186, 170, 146)
        picture *= (1 + 3 * relief)[..., None]
        picture = ndimage.gaussian_filter(np.dstack([picture, picture[..., 1] * INFRARED[uses]]), (0.5, 0.5, 0))
        coarse = SIDE // COARSENESS
        grounds.append(picture.reshape(coarse, COARSENESS, coarse, COARSENESS, -1).mean(axis=1).mean(axis=2))

        cover = np.clip(1.7 * ndimage.uniform_filter(ndimage.uniform_filter(cloud.astype(np.float32), 19), 19), 0, 1)
        images.append(with_clouds(picture, cover, (238 + 4 * patches)[..., None], shadow_shift=(34, 30)))
    return images, grounds


def with_clouds(ground: Floats, cover: Floats, white: Floats | float, shadow_shift: tuple[int, int]) -> Ints:
    """Red, green, blue, near infrared and a cloud mask, as layers of bytes."""
    picture = ground * (1 - 0.4 * np.roll(cover, shadow_shift, (0, 1)))[..., None]
    picture += cover[..., None] * (white - picture)
    colours = np.moveaxis(np.clip(picture + 6, 0, 255).astype(np.uint8), -1, 0)
    return np.concatenate([colours, [cover > 0.15]])


def _fields(random: np.random.Generator, parcel: Ints) -> Floats:
    """Each field has its own crop, and furrows in its own direction."""
    count = parcel.max() + 1
    angle = random.uniform(0, np.pi, count).astype(np.float32)[parcel]
    rows, columns = np.mgrid[:SIDE, :SIDE].astype(np.float32)
    furrows = 1 + 0.06 * np.sin(1.6 * (rows * np.cos(angle) + columns * np.sin(angle)))
    crops = random.choice(FIELD_COLOURS, count) * random.uniform(0.92, 1.08, (count, 1))
    return crops.astype(np.float32)[parcel] * furrows[..., None]


def _town(random: np.random.Generator, light: Floats) -> Floats:
    """Lots with a roof and its shadow, between streets."""
    lot = 6
    lots = SIDE // lot
    roofs = random.choice(ROOF_COLOURS, (lots, lots)).astype(np.float32)
    roofs[random.random((lots, lots)) < 0.22] = (70, 98, 60)
    town = roofs.repeat(lot, axis=0).repeat(lot, axis=1)
    rows, columns = np.mgrid[:SIDE, :SIDE]
    town[(rows % lot >= 4) | (columns % lot >= 4)] = (84, 80, 72)
    town[(rows % lot == 5) | (columns % lot == 5)] = (134, 124, 104)
    town[(rows % (4 * lot) >= 4 * lot - 2) | (columns % (6 * lot) >= 6 * lot - 2)] = (172, 162, 146)
    return town * light[..., None]


def geotiff_of(bands: Ints) -> bytes:
    count, side, _ = bands.shape
    layout = {"width": side, "height": side, "count": count, "transform": TO_METRES @ Affine.scale(SIDE / side)}
    storage = {"tiled": True, "compress": "deflate", "zlevel": 1, "photometric": "RGB"}
    with MemoryFile() as memory:
        with memory.open(driver="GTiff", dtype="uint8", crs=CRS, **layout, **storage) as file:
            file.scales, file.offsets = SCALES, OFFSETS
            file.write(bands)
            file.build_overviews([2, 4, 8])
        return memory.read()
