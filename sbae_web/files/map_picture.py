"""A small picture of a map of strata, to lay on a web map."""

from pathlib import Path

import numpy as np
from PIL import Image
from pyproj import Proj
from rasterio.transform import Affine, from_bounds
from rasterio.warp import reproject

from sbae_web.files.class_maps import ClassMap

SIDE = 1400
# Web maps end here.
HIGHEST_LATITUDE = 85
COLOURS = (
    *("#009e73", "#e69f00", "#d55e00", "#0072b2", "#cc79a7", "#56b4e9", "#f0e442"),
    *("#882255", "#999933", "#332288", "#44aa99", "#aa4499", "#777777"),
)


def colour_of(value: int) -> str:
    return COLOURS[(value - 1) % len(COLOURS)]


def write_picture(strata: ClassMap, target: Path) -> list[float]:
    """A PNG in Web Mercator. Gives its west, south, east and north, with longitudes that may run past 180."""
    dataset = strata.dataset
    shape = np.maximum(np.array(dataset.shape) * min(1, SIDE / max(dataset.shape)), 1).astype(int)
    pixels = dataset.read(1, out_shape=tuple(shape))
    columns, rows = (axis.ravel() for axis in np.meshgrid(*(np.linspace(0, side, 21) for side in dataset.shape[::-1])))
    lons, lats = strata.degrees(columns, rows)
    middle = float(lons[len(lons) // 2])
    lons = middle + (lons - middle + 180) % 360 - 180
    lats = np.clip(np.where(np.isfinite(lons), lats, np.nan), -HIGHEST_LATITUDE, HIGHEST_LATITUDE)
    bounds = [float(limit(axis)) for limit in (np.nanmin, np.nanmax) for axis in (lons, lats)]
    plane = Proj(proj="webmerc", lon_0=middle, datum="WGS84", over=True)
    (left, right), (bottom, top) = plane(bounds[::2], bounds[1::2])
    top = max(top, bottom + 1)
    width, height = (
        max(1, int(SIDE * side / max(right - left, top - bottom))) for side in (right - left, top - bottom)
    )
    warped = np.zeros((height, width), dtype=np.uint8)
    reproject(
        pixels,
        warped,
        src_transform=dataset.transform @ Affine.scale(*(dataset.shape / shape)[::-1]),
        src_crs=dataset.crs,
        dst_transform=from_bounds(left, bottom, right, top, width, height),
        dst_crs=plane.crs.to_wkt(),
    )
    picture = Image.fromarray(warped)
    picture.putpalette(b"".join(bytes.fromhex(colour_of(value)[1:]) for value in range(256)))
    picture.save(target, "PNG", transparency=0)
    return bounds
