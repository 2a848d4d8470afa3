"""The pixel under each of many places. Tiles, chips and index values all come from here, so they agree."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import rasterio
from pyproj import Transformer
from pyproj.exceptions import ProjError
from rasterio.enums import ColorInterp
from rasterio.errors import CRSError
from rasterio.windows import Window

from estimation.arrays import Floats

# A wider window is read thinned out, from the file's overviews if it has any.
MAX_WINDOW_SIDE = 768


class Places(NamedTuple):
    lons: Floats
    lats: Floats


def tile_places(z: int, x: int, y: int) -> Places:
    """The centres of a Web Mercator tile's 256 by 256 pixels."""
    steps = (np.arange(256) + 0.5) / 256
    lats = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * (y + steps) / 2**z))))
    return Places(*np.meshgrid((x + steps) / 2**z * 360 - 180, lats))


@lru_cache(maxsize=64)
def from_degrees(wkt: str) -> Transformer:
    try:
        return Transformer.from_crs("EPSG:4326", wkt, always_xy=True)
    except ProjError:
        raise CRSError from None


def sample(dataset: rasterio.DatasetReader, bands: Sequence[int], places: Places) -> Floats:
    """One layer a band, each in the shape of the places, with NaN where the file has no pixel."""
    xs, ys = from_degrees(dataset.crs.to_wkt()).transform(places.lons.ravel().tolist(), places.lats.ravel().tolist())
    with np.errstate(invalid="ignore"):
        eastings = np.array(xs)
        if dataset.crs.is_geographic:
            eastings = dataset.bounds.left + (eastings - dataset.bounds.left) % 360
        columns, rows = ~dataset.transform @ (eastings, np.array(ys))
    inside = (columns >= 0) & (columns < dataset.width) & (rows >= 0) & (rows < dataset.height)
    values = np.full((len(bands), len(inside)), np.nan)
    if inside.any():
        columns, rows = columns[inside], rows[inside]
        left, top = int(columns.min()), int(rows.min())
        width, height = int(columns.max()) + 1 - left, int(rows.max()) + 1 - top
        step = math.ceil(max(width, height) / MAX_WINDOW_SIDE)
        down, across = math.ceil(height / step), math.ceil(width / step)
        pixels = read(dataset, bands, (down, across), Window(left, top, width, height))
        at_rows, at_columns = (rows - top) * (down / height), (columns - left) * (across / width)
        values[:, inside] = pixels[
            :, at_rows.astype(int).clip(max=down - 1), at_columns.astype(int).clip(max=across - 1)
        ]
    return values.reshape(len(bands), *places.lons.shape)


def read(
    dataset: rasterio.DatasetReader, bands: Sequence[int], shape: tuple[int, int], window: Window | None = None
) -> Floats:
    # Many programs mark a fourth band as transparency even when it is near infrared.
    masked = not any(dataset.colorinterp[band - 1] == ColorInterp.alpha for band in bands)
    pixels = dataset.read(list(bands), window=window, out_shape=(len(bands), *shape), masked=masked)
    values: Floats = np.ma.filled(pixels.astype(float), np.nan)
    values[np.isinf(values)] = np.nan
    if dataset.nodata is not None:
        values[values == dataset.nodata] = np.nan
    return values
