"""Checks a GeoTIFF against the chosen bands, and works out where it lies and how to show it."""

from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import CRSError

from estimation.arrays import Floats
from estimation.notices import InputError, Notice
from sbae_web.imagery.bounds import deepest_zoom, parse_bounds
from sbae_web.imagery.models import Source
from sbae_web.imagery.pixels.pictures import location_of
from sbae_web.imagery.pixels.rasters import opened
from sbae_web.imagery.pixels.sampling import from_degrees, read
from sbae_web.projects.layout import WGS84

PREVIEW_SIDE = 512
COLOURS = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)


def describe(source: Source, name: str) -> None:
    """Fill in what the file says. `name` is what messages call it."""
    with opened(location_of(source), name) as dataset:
        source.bands = source.bands or _natural_bands(dataset)
        used = sorted(filter(None, {*source.bands, *source.false_colour, source.near_infrared, source.cloud_band}))
        if used[-1] > dataset.count:
            raise InputError(
                Notice(
                    "%(file)s has no band %(band)s; its last is %(count)s.",
                    file=name,
                    band=used[-1],
                    count=dataset.count,
                )
            )
        _check_roles(source)
        source.bounds, source.resolution = _extent(dataset)
        source.max_zoom = deepest_zoom(source.resolution, source.bounds)
        source.details = {"count": dataset.count, "bands": _band_details(dataset, source, used, name)}
        if dataset.colorinterp[source.bands[0] - 1] == ColorInterp.palette:
            source.details["palette"] = [colour for _, colour in sorted(dataset.colormap(source.bands[0]).items())]


def preview(dataset: rasterio.DatasetReader, bands: list[int]) -> Floats:
    return read(dataset, bands, (min(dataset.height, PREVIEW_SIDE), min(dataset.width, PREVIEW_SIDE)))


def _natural_bands(dataset: rasterio.DatasetReader) -> list[int]:
    if set(COLOURS) <= set(dataset.colorinterp):
        return [dataset.colorinterp.index(colour) + 1 for colour in COLOURS]
    return [1, 2, 3] if dataset.count >= 3 else [1]


def _check_roles(source: Source) -> None:
    if source.near_infrared and (source.near_infrared in source.bands or len(source.bands) < 3):
        raise InputError(
            Notice("With near infrared, give the true red, green and blue bands too. False colour is made from them.")
        )
    if source.cloud_band and source.cloud_band in (*source.bands, source.near_infrared):
        raise InputError(Notice("Band %(band)s cannot be both a colour and the cloud mask.", band=source.cloud_band))


def _extent(dataset: rasterio.DatasetReader) -> tuple[list[float], float]:
    """The bounds, and the longer side of the middle pixel in metres on the ground."""
    transformer = from_degrees(dataset.crs.to_wkt())
    width, height = dataset.width, dataset.height
    xs, ys = dataset.transform @ (np.array([0, width, 0, width]), np.array([0, 0, height, height]))
    bounds = parse_bounds(transformer.transform_bounds(min(xs), min(ys), max(xs), max(ys), direction="INVERSE"))
    xs, ys = dataset.transform @ (width / 2 + np.array([0, 1, 0]), height / 2 + np.array([0, 0, 1]))
    lons, lats = transformer.transform(xs, ys, direction="INVERSE")
    metres = max(WGS84.inv(lons[[0, 0]], lats[[0, 0]], lons[1:], lats[1:])[2])
    if bounds is None or not metres > 0:
        raise CRSError
    return bounds, float(f"{metres:.3g}")


def _band_details(dataset: rasterio.DatasetReader, source: Source, used: list[int], name: str) -> dict[str, Any]:
    """Ordinary colour is shown as it is, and any other band between its 2nd and 98th percentile."""
    details = {}
    for band, values in zip(used, preview(dataset, used), strict=True):
        known = values[~np.isnan(values)]
        if not known.size and band in source.bands:
            raise InputError(Notice("%(file)s holds no image in the chosen bands, only empty pixels.", file=name))
        ordinary = dataset.dtypes[0] == "uint8" and dataset.colorinterp[0] == ColorInterp.red
        low, high = (0, 255) if ordinary or not known.size else np.percentile(known, [2, 98]).tolist()
        details[str(band)] = {
            "low": low,
            "high": high if high > low else low + 1,
            "scale": dataset.scales[band - 1] or 1,
            "offset": dataset.offsets[band - 1],
        }
    return details
