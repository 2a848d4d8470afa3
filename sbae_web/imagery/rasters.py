"""Checks GeoTIFFs and renders them as map tiles."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.warp import transform_bounds
from rio_tiler.errors import TileOutsideBounds
from rio_tiler.io import Reader

from estimation.notices import InputError, Notice

EQUATOR_METRES_PER_PIXEL_AT_ZOOM_0 = 156_543.034
MAX_ZOOM = 22
PREVIEW_SIDE = 1024


@dataclass(frozen=True)
class Description:
    bands: list[int]
    stretch: list[list[float]]
    bounds: list[float]
    max_zoom: int


@contextmanager
def opened(path: Path) -> Iterator[rasterio.DatasetReader]:
    """Open as GeoTIFF and nothing else, so that a file cannot point to other files or addresses."""
    with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), rasterio.open(path, driver="GTiff") as dataset:
        yield dataset


def describe(path: Path, name: str, bands: Sequence[int] = ()) -> Description:
    """How to show the file: the given bands or else the first three, stretched between percentiles 2 and 98."""
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning), opened(path) as dataset:
            if not dataset.crs or dataset.transform.is_identity:
                raise InputError(
                    Notice("%(file)s has no projection. Export it again as a georeferenced GeoTIFF.", file=name)
                )
            chosen = list(bands) or ([1, 2, 3] if dataset.count >= 3 else [1])
            if max(chosen) > dataset.count:
                raise InputError(
                    Notice(
                        "%(file)s has no band %(band)s; its last is %(count)s.",
                        file=name,
                        band=max(chosen),
                        count=dataset.count,
                    )
                )
            bounds = list(transform_bounds(dataset.crs, "EPSG:4326", *dataset.bounds))
            if not np.isfinite(bounds).all() or max(abs(bounds[1]), abs(bounds[3])) > 90:
                raise CRSError
            return Description(chosen, _stretch(dataset, chosen, name), bounds, _max_zoom(dataset, bounds))
    except (RasterioError, CRSError) as error:
        raise InputError(
            Notice("%(file)s cannot be read as a GeoTIFF. It may be damaged, or of another format.", file=name)
        ) from error


def _stretch(dataset: rasterio.DatasetReader, bands: list[int], name: str) -> list[list[float]]:
    shape = (len(bands), min(dataset.height, PREVIEW_SIDE), min(dataset.width, PREVIEW_SIDE))
    preview = np.ma.masked_invalid(dataset.read(bands, out_shape=shape, masked=True).astype(float))
    if not all(band.count() for band in preview):
        raise InputError(Notice("%(file)s holds no image in the chosen bands, only empty pixels.", file=name))
    if dataset.dtypes[0] == "uint8" and dataset.colorinterp[0].name in ("red", "palette"):
        return [[0, 255]] * len(bands)
    limits = [np.percentile(band.compressed(), [2, 98]).tolist() for band in preview]
    return [[low, high if high > low else low + 1] for low, high in limits]


def _max_zoom(dataset: rasterio.DatasetReader, bounds: list[float]) -> int:
    """Two levels past the pixel size, so that pixel edges fall within a quarter of a pixel of their place."""
    _, south, _, north = bounds
    pixel = math.radians(north - south) * 6_371_000 / dataset.height
    at_zoom_0 = EQUATOR_METRES_PER_PIXEL_AT_ZOOM_0 * math.cos(math.radians((south + north) / 2))
    return max(1, min(MAX_ZOOM, math.ceil(math.log2(at_zoom_0 / max(abs(pixel), 0.001))) + 2))


def render_tile(path: Path, bands: list[int], stretch: list[list[float]], z: int, x: int, y: int) -> bytes | None:
    """A WebP tile, or None where the file has no pixels."""
    with opened(path) as dataset, Reader(str(path), dataset=dataset) as reader:
        try:
            image = reader.tile(x, y, z, indexes=bands)
        except TileOutsideBounds:
            return None
        if not image.mask.any():
            return None
        if reader.colormap:
            image = image.apply_colormap(reader.colormap)
        else:
            image.rescale([(low, high) for low, high in stretch])
        if image.count == 1:
            image.array = np.ma.concatenate([image.array] * 3)
        return image.render(img_format="WEBP", quality=90)
