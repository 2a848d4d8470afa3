"""Reads a raster map of classes: the ground area of each class, and the class at given places."""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from pyproj import Geod, Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from estimation.arrays import Floats
from estimation.notices import InputError, Notice

MAX_CLASSES = 255
# Pixel areas are measured once for each square of this many pixels, across which they hardly change.
PATCH = 256
WGS84 = Geod(ellps="WGS84")


@contextmanager
def _opened(path: Path, name: str) -> Iterator[rasterio.DatasetReader]:
    """As GeoTIFF and nothing else, so that the file cannot point to other files or addresses."""
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
            rasterio.open(path.resolve(), driver="GTiff") as dataset,
        ):
            if not dataset.crs or dataset.transform.is_identity:
                raise InputError(
                    Notice("%(file)s has no projection. Export it again as a georeferenced GeoTIFF.", file=name)
                )
            yield dataset
    except (RasterioError, CRSError, ProjError) as error:
        raise InputError(
            Notice("%(file)s cannot be read as a GeoTIFF. It may be damaged, or of another format.", file=name)
        ) from error


def class_hectares(path: Path, name: str) -> dict[str, float]:
    """True areas on the ellipsoid, whatever the projection. Pixels marked as no data are outside the region."""
    hectares: Counter[int] = Counter()
    with _opened(path, name) as dataset:
        to_degrees = Transformer.from_crs(dataset.crs, "EPSG:4326", always_xy=True)
        for top in range(0, dataset.height, PATCH):
            strip = np.ma.masked_invalid(
                dataset.read(1, window=Window(0, top, dataset.width, min(PATCH, dataset.height - top)), masked=True)
            )
            for left in range(0, dataset.width, PATCH):
                patch = strip[:, left : left + PATCH]
                counts = pd.Series(patch.compressed()).value_counts()
                if len(counts.index.union(list(hectares))) > MAX_CLASSES or (counts.index.to_numpy() % 1).any():
                    raise InputError(
                        Notice(
                            "%(file)s holds measurements and not classes. Classify it first, into whole numbers.",
                            file=name,
                        )
                    )
                if len(counts):
                    corners = (
                        np.array([[0, 1, 1, 0], [0, 0, 1, 1]])
                        - 0.5
                        + [[left + patch.shape[1] / 2], [top + patch.shape[0] / 2]]
                    )
                    pixel = (
                        abs(WGS84.polygon_area_perimeter(*to_degrees.transform(*(dataset.transform @ corners)))[0])
                        / 10_000
                    )
                    hectares.update(
                        {int(value): count * pixel for value, count in zip(counts.index, counts, strict=True)}
                    )
    if not hectares or not np.isfinite(list(hectares.values())).all():
        raise InputError(Notice("%(file)s holds no pixel with a class and a place on the Earth.", file=name))
    return {str(value): float(hectares[value]) for value in sorted(hectares)}


def classes_at(path: Path, name: str, lons: Floats, lats: Floats) -> list[str]:
    """Blank where a place is off the map, or on no data."""
    with _opened(path, name) as dataset:
        xs, ys = Transformer.from_crs("EPSG:4326", dataset.crs, always_xy=True).transform(lons.tolist(), lats.tolist())
        columns, rows = np.floor(~dataset.transform @ np.array([xs, ys]))
        found = [""] * len(lons)
        inside = np.flatnonzero((columns >= 0) & (columns < dataset.width) & (rows >= 0) & (rows < dataset.height))
        for at in inside[np.argsort(rows[inside])]:
            value = np.ma.masked_invalid(dataset.read(1, window=Window(columns[at], rows[at], 1, 1), masked=True))[0, 0]
            found[at] = "" if value is np.ma.masked else str(int(value))
    return found
