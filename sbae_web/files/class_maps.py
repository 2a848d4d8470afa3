"""Reads a raster map of classes: the ground area of each class, and the class at given places."""

import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from numpy.typing import NDArray
from pyproj import Geod, Transformer
from pyproj.exceptions import ProjError
from rasterio.enums import MaskFlags
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice
from sbae_web.files.reader import content_of

MAX_CLASSES = 255
# A pixel's area is measured once for each patch, which is small enough for it to hardly change.
PATCH_PIXELS, PATCH_METRES = 256, 10_000
# Up to this many classes, looking for each in turn is quicker than sorting the pixels.
FEW_CLASSES = 32
WGS84 = Geod(ellps="WGS84")


class ClassMap:
    """An open GeoTIFF. Pixels marked as no data are outside the region."""

    def __init__(self, dataset: rasterio.DatasetReader, name: str) -> None:
        self.dataset, self.name = dataset, name
        self.to_degrees = Transformer.from_crs(dataset.crs, "EPSG:4326", always_xy=True)
        metres = dataset.res[1] * (111_000 if dataset.crs.is_geographic else dataset.crs.linear_units_factor[1])
        self.patch_height = int(np.clip(PATCH_METRES / metres, 1, PATCH_PIXELS))
        # In degrees, all pixels of a row are alike.
        self.patch_width = PATCH_PIXELS if dataset.crs.is_geographic else min(8 * self.patch_height, PATCH_PIXELS)

    def strip(self, top: int, height: int, left: int = 0, width: int | None = None, band: int = 1) -> np.ma.MaskedArray:
        """Cut short at the map's edge."""
        dataset = self.dataset
        window = Window(left, top, min(width or dataset.width, dataset.width - left), min(height, dataset.height - top))
        pixels = dataset.read(band, window=window)
        flags, mask = dataset.mask_flag_enums[band - 1], np.ma.nomask
        if MaskFlags.all_valid not in flags:
            is_value = MaskFlags.nodata in flags and pixels.dtype.kind != "f"
            mask = pixels == int(dataset.nodata) if is_value else dataset.read_masks(band, window=window) == 0
        return np.ma.MaskedArray(pixels, mask | ~np.isfinite(pixels) if pixels.dtype.kind == "f" else mask)

    def degrees(self, columns: Floats, rows: Floats) -> Floats:
        """Longitudes, and latitudes."""
        xs, ys = self.dataset.transform @ np.array([columns, rows], dtype=float)
        lons, lats = np.array(self.to_degrees.transform(xs.tolist(), ys.tolist()))
        with np.errstate(invalid="ignore"):
            return np.array([(lons + 180) % 360 - 180, lats])

    def projected(self, lons: Floats, lats: Floats) -> Floats:
        """In the map's own coordinates, whose longitudes may run past 180."""
        xs, ys = np.array(self.to_degrees.transform(lons.tolist(), lats.tolist(), direction="INVERSE"))
        if self.dataset.crs.is_geographic:
            middle = (self.dataset.bounds.left + self.dataset.bounds.right) / 2
            xs = np.where(np.abs(xs - middle) > 180, xs - 360 * np.sign(xs - middle), xs)
        return np.array([xs, ys])

    def pixel_metres(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """A pixel's width, height and area on the ellipsoid, from a small cross at each place."""
        centre, arm = self.degrees(columns, rows), 0.01
        (east, _, width), (north, _, height) = (
            np.array(WGS84.inv(*centre.tolist(), *self.degrees(columns + arm * x, rows + arm * y).tolist()))
            for x, y in ((1, 0), (0, 1))
        )
        return width / arm, height / arm, width * height * np.abs(np.sin(np.radians(east - north))) / arm**2

    def values_at(self, lons: Floats, lats: Floats, band: int = 1) -> Floats:
        """NaN where a place is off the map, or on no data."""
        with np.errstate(invalid="ignore"):
            columns, rows = np.floor(~self.dataset.transform @ self.projected(lons, lats))
        found = np.full(len(lons), np.nan)
        inside = (columns >= 0) & (columns < self.dataset.width) & (rows >= 0) & (rows < self.dataset.height)
        places = pd.Series(np.flatnonzero(inside))
        for top, group in places.groupby(rows[inside].astype(int) // PATCH_PIXELS * PATCH_PIXELS):
            at = group.to_numpy()
            values = self.strip(top, PATCH_PIXELS, band=band)[rows[at].astype(int) - top, columns[at].astype(int)]
            found[at] = values.astype(float).filled(np.nan)
        return found

    def classes_at(self, lons: Floats, lats: Floats) -> list[str]:
        """Blank where a place is off the map, or on no data."""
        return ["" if value != value else str(int(value)) for value in self.values_at(lons, lats).tolist()]

    def _strips(self, height: int) -> Generator[tuple[int, np.ma.MaskedArray], None, None]:
        """Each with its first row. The next is read meanwhile, so the caller must leave the dataset alone."""
        tops = range(0, self.dataset.height, height)
        with ThreadPoolExecutor(1) as reader:
            coming = reader.submit(self.strip, 0, height)
            for top in tops:
                strip = coming.result()
                if top + height in tops:
                    coming = reader.submit(self.strip, top + height, height)
                yield top, strip

    def census(self) -> "Census":
        values: list[Any] = []
        corners, counts = [], []
        # Whole patches are read together, so that a coarse map is not read row by row.
        height = PATCH_PIXELS // self.patch_height * self.patch_height
        # Closed before the file is, even after a refusal.
        with closing(self._strips(height)) as strips:
            for first, strip in strips:
                pixels, mask = strip.data, np.asarray(np.ma.getmask(strip))
                for top in range(0, len(pixels), self.patch_height):
                    for left in range(0, pixels.shape[1], self.patch_width):
                        part = np.s_[top : top + self.patch_height, left : left + self.patch_width]
                        patch = pixels[part][~mask[part]] if mask.ndim and mask[part].any() else pixels[part].ravel()
                        if patch.size:
                            corners.append((left, first + top, *pixels[part].shape[::-1]))
                            counts.append(self._count(patch, values))
        if corners:
            left, top, width, height_ = np.array(corners).T
            centres = (left + width / 2, top + height_ / 2)
            hectares = self.pixel_metres(*centres)[2] / 10_000
        if not corners or not np.isfinite(hectares).all():
            raise InputError(Notice("%(file)s holds no pixel with a class and a place on the Earth.", file=self.name))
        table, order = np.array([row + [0] * (len(values) - len(row)) for row in counts]), np.argsort(values)
        return Census(np.array(values)[order], np.column_stack([left, top]), table[:, order], hectares)

    def _count(self, patch: NDArray[Any], values: list[Any]) -> list[int]:
        """The pixels of each of `values`, to which any new one is added."""
        if len(values) <= FEW_CLASSES:
            counts = [int(np.count_nonzero(patch == value)) for value in values]
            if sum(counts) == patch.size:
                return counts
        found = dict(zip(*(part.tolist() for part in np.unique(patch, return_counts=True)), strict=True))
        values += found.keys() - set(values)
        if len(values) > MAX_CLASSES or any(value % 1 for value in found):
            raise InputError(
                Notice(
                    "%(file)s holds measurements and not classes. Classify it first, into whole numbers.",
                    file=self.name,
                )
            )
        return [found.get(value, 0) for value in values]


@dataclass(frozen=True)
class Census:
    """`counts` has a map's pixels by patch and value. `corners` has each patch's first column and row."""

    values: NDArray[Any]
    corners: Ints
    counts: Ints
    pixel_hectares: Floats

    @property
    def names(self) -> list[str]:
        return [str(int(value)) for value in self.values]

    @property
    def pixels(self) -> Ints:
        return self.counts.sum(axis=0)

    @property
    def hectares(self) -> Floats:
        return self.pixel_hectares @ self.counts


def is_tiff(path: Path) -> bool:
    return content_of(path, 2) in (b"II", b"MM")


@contextmanager
def open_map(path: Path, name: str, bands: int = 1) -> Iterator[ClassMap]:
    """As GeoTIFF and nothing else, so that the file cannot point to other files or addresses."""
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_CACHEMAX=128 << 20),
            rasterio.open(path.resolve(), driver="GTiff") as dataset,
        ):
            if not dataset.crs or dataset.transform.is_identity:
                raise InputError(
                    Notice("%(file)s has no projection. Export it again as a georeferenced GeoTIFF.", file=name)
                )
            if dataset.count - (MaskFlags.alpha in dataset.mask_flag_enums[0]) > bands:
                raise InputError(Notice("%(file)s has several bands. Export only the band of classes.", file=name))
            yield ClassMap(dataset, name)
    except (RasterioError, CRSError, ProjError) as error:
        raise InputError(
            Notice("%(file)s cannot be read as a GeoTIFF. It may be damaged, or of another format.", file=name)
        ) from error


def class_hectares(path: Path, name: str) -> dict[str, float]:
    """True areas on the ellipsoid, whatever the projection."""
    with open_map(path, name) as class_map:
        census = class_map.census()
    return dict(zip(census.names, census.hectares.tolist(), strict=True))


def classes_at(path: Path, name: str, lons: Floats, lats: Floats) -> list[str]:
    with open_map(path, name) as class_map:
        return class_map.classes_at(lons, lats)
