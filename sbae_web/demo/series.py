"""A simulated yearly series: coarser than the two main images, with each change in a year of its own."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from estimation.arrays import Floats, Ints
from sbae_web.demo.landscape import FOREST, Landscape
from sbae_web.demo.painting import COARSENESS, with_clouds

YEARS = range(2017, 2025)
FIRST_CHANGE = 2019
CLOUD_SHARES = (0.02, 0.05, 0.22, 0.03, 0.1, 0.3, 0.04, 0.06)


def yearly_images(
    landscape: Landscape, grounds: list[Floats], random: np.random.Generator
) -> Iterator[tuple[int, Ints]]:
    """Each year's bands, between the cloudless `grounds` of the first date and of the second."""
    middles = np.s_[COARSENESS // 2 :: COARSENESS, COARSENESS // 2 :: COARSENESS]
    parcel, (before, after) = landscape.parcel[middles], (uses[middles] for uses in landscape.uses)
    parcels = landscape.parcel.max() + 1
    changes_in = random.integers(FIRST_CHANGE, YEARS.stop, parcels)[parcel]
    regrows = (before != FOREST) & (after == FOREST)
    for year, cloud_share in zip(YEARS, CLOUD_SHARES, strict=True):
        # A clearing is sudden, and a forest takes years to close.
        grown = np.clip((year - FIRST_CHANGE + 1) / (YEARS.stop - FIRST_CHANGE), 0, 1)
        progress = np.where(regrows, grown, year >= changes_in).astype(np.float32)[..., None]
        ground = grounds[0] + progress * (grounds[1] - grounds[0])
        ground[..., 3] *= 1 + 0.04 * random.standard_normal(parcels)[parcel] + random.normal(0, 0.03)
        ground += random.standard_normal(ground.shape, dtype=np.float32)
        sky = ndimage.zoom(ndimage.gaussian_filter(random.standard_normal((len(parcel) // 4,) * 2), 4), 4, order=1)
        cover = np.clip((sky - np.quantile(sky, 1 - cloud_share)) / sky.std() * 5 + 0.3, 0, 1).astype(np.float32)
        yield year, with_clouds(ground, cover, 238, shadow_shift=(8, 7))
