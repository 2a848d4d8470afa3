"""A plot's chip, cloud and vegetation indices in one picture."""

import numpy as np

from estimation.arrays import Flags, Floats
from sbae_web.imagery.encoding import webp
from sbae_web.imagery.models import Chip
from sbae_web.imagery.pixels.drawing import draw
from sbae_web.imagery.pixels.footprints import Footprint
from sbae_web.imagery.pixels.pictures import Picture
from sbae_web.imagery.pixels.sampling import Places
from sbae_web.imagery.renderings import roles_shown

MASKS = ("scl", "qa_pixel", "cloud")
# Sentinel-2's classes: defective, cloud shadow, cloud of medium and of high probability, cirrus.
SCL_OBSCURED = (1, 3, 8, 9, 10)
# Landsat's bits 1 to 4: dilated cloud, cirrus, cloud, cloud shadow. Bit 0 is fill.
QA_OBSCURED = 0b11110
CLOUDY_ABOVE = 0.1
# An index from less of the plot than this would describe some other piece of land.
MIN_SHARE_MEASURED = 0.5


def obscured_share(picture: Picture, footprint: Footprint) -> float | None:
    """The share of the plot that is under cloud or outside the picture, or None if there is no mask."""
    if not (masks := picture.read(MASKS, footprint.inside)):
        return None
    cloud, absent = _read_masks(masks, len(footprint.inside.lons))
    return float((cloud | absent).mean())


def measure(picture: Picture, footprint: Footprint) -> Chip | None:
    """An unsaved chip, or None if the picture has no pixel of the plot."""
    shown, count = roles_shown(picture.channels), len(footprint.inside.lons)
    together = Places(*map(np.append, footprint.inside, footprint.chip))
    values = picture.read({*shown, "nir", *MASKS}, together)
    inside = {role: layer[:count] for role, layer in values.items()}
    image = draw(picture, shown, {role: values[role][count:].reshape(footprint.chip.lons.shape) for role in shown})
    if image is None or all(np.isnan(inside[role]).all() for role in shown):
        return None
    cloud, _ = _read_masks(inside, count)
    reflectance = {
        role: (layer * picture.channels[role].scale + picture.channels[role].offset).clip(min=0)[~cloud]
        for role, layer in inside.items()
    }
    return Chip(
        image=webp(image),
        cloudy=bool(cloud.mean() > CLOUDY_ABOVE),
        ndvi=_mean_index(reflectance.get("nir"), reflectance.get("red"), count),
        greenness=_mean_index(reflectance.get("green"), reflectance.get("red"), count),
    )


def _read_masks(values: dict[str, Floats], count: int) -> tuple[Flags, Flags]:
    """Where there is cloud or its shadow, and where the scene has no pixel."""
    cloud, absent = np.zeros((2, count), dtype=bool)
    if "scl" in values:
        classes = np.nan_to_num(values["scl"])
        cloud, absent = np.isin(classes, SCL_OBSCURED), classes == 0
    elif "qa_pixel" in values:
        bits = np.nan_to_num(values["qa_pixel"], nan=1).astype(int)
        cloud, absent = bits & QA_OBSCURED != 0, bits & 1 != 0
    elif "cloud" in values:
        cloud = np.nan_to_num(values["cloud"]) != 0
    return cloud, absent


def _mean_index(first: Floats | None, second: Floats | None, count: int) -> float | None:
    """The mean of (first - second) / (first + second)."""
    if first is None or second is None:
        return None
    usable = first + second > 0
    if usable.sum() < MIN_SHARE_MEASURED * count:
        return None
    return round(float(np.mean((first - second)[usable] / (first + second)[usable])), 4)
