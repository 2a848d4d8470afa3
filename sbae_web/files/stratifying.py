"""Makes a map of strata: from polygons, and by merging classes, crossing them with regions and adding a buffer."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from rasterio.features import rasterize
from rasterio.transform import Affine
from rasterio.windows import Window
from scipy.ndimage import distance_transform_edt
from shapely.geometry.base import BaseGeometry

from estimation.arrays import Flags, Ints
from estimation.notices import InputError, Notice
from sbae_web.files.class_maps import MAX_CLASSES, ClassMap
from sbae_web.files.drawing import equal_area_plane
from sbae_web.files.features import transformed

Areas = Sequence[tuple[str, BaseGeometry]]
# Polygons become a grid of about this many pixels, none smaller than a metre.
POLYGON_PIXELS = 40_000_000
STRIP, MAX_BUFFER_PIXELS = 256, 200
# Between the parts of a stratum's name.
JOINT = " · "


@contextmanager
def new_map(path: Path, crs: Any, transform: Affine, width: int, height: int) -> Iterator[Any]:
    layout = {"width": width, "height": height, "count": 1, "dtype": "uint8", "nodata": 0, "bigtiff": "if_safer"}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, tiled=True, compress="zstd", **layout) as file:
        yield file


def refuse_too_many(count: int) -> None:
    if count > MAX_CLASSES:
        raise InputError(Notice("That makes more than %(limit)s strata. Merge some first.", limit=MAX_CLASSES))


def write_polygon_map(areas: Areas, target: Path) -> list[str]:
    """On an equal-area grid. Gives the names of the values 1, 2 and so on. Where polygons overlap, the later wins."""
    names = list(dict.fromkeys(name for name, _ in areas))
    refuse_too_many(len(names))
    plane = equal_area_plane(*shapely.get_coordinates([shape for _, shape in areas]).T)
    shapes = [(transformed(shape, plane), names.index(name) + 1) for name, shape in areas]
    west, south, east, north = shapely.total_bounds([shape for shape, _ in shapes])
    pixel = max(1.0, ((east - west) * (north - south) / POLYGON_PIXELS) ** 0.5)
    width, height = int((east - west) / pixel) + 1, int((north - south) / pixel) + 1
    transform = Affine(pixel, 0, west, 0, -pixel, north)
    with new_map(target, plane.crs.to_wkt(), transform, width, height) as file:
        file.write(rasterize(shapes, (height, width), transform=transform, dtype="uint8"), 1)
    return names


@dataclass(frozen=True, kw_only=True)
class Stratification:
    """`names` gives the map's values their strata: one name merges, and a value without one is left out.

    Only land within `regions` counts, if there are any. With `crossed`, each has strata of its own. Land within
    `buffer` metres of the `changed` strata becomes a buffer, separately within each other stratum (FAO 2024, 2.1).
    """

    names: Mapping[str, str]
    regions: Areas = ()
    crossed: bool = False
    changed: Sequence[str] = ()
    buffer: float = 0

    def write(self, source: ClassMap, target: Path) -> list[str]:
        """Gives the names of the values 1, 2 and so on."""
        dataset, classes = source.dataset, list(dict.fromkeys(filter(None, self.names.values())))
        regions = list(dict.fromkeys(name for name, _ in self.regions)) if self.crossed else [""]
        shapes = [
            (
                transformed(shape, lambda *place: source.projected(*np.array(place))),
                regions.index(name) + 1 if self.crossed else 1,
            )
            for name, shape in self.regions
        ]
        shapes = [(shape, value) for shape, value in shapes if np.isfinite(shape.bounds).all()]
        numbers: dict[int, int] = {}
        with new_map(target, dataset.crs, dataset.transform, dataset.width, dataset.height) as file:
            for top in range(0, dataset.height, STRIP):
                stratum, is_buffer = self._strip(source, top, classes)
                region = np.ones(stratum.shape, dtype=np.int32) * (not self.regions)
                if shapes:
                    rasterize(shapes, out=region, transform=dataset.transform @ Affine.translation(0, top))
                key = np.where(stratum * region, (region * (len(classes) + 1) + stratum) * 2 + is_buffer, 0)
                lookup = np.zeros(key.max() + 1, dtype=np.int32)
                for found in np.flatnonzero(np.bincount(key.ravel())[1:]) + 1:
                    lookup[found] = numbers.setdefault(int(found), len(numbers) + 1)
                refuse_too_many(len(numbers))
                file.write(lookup.astype(np.uint8)[key], 1, window=Window(0, top, dataset.width, len(key)))
        if not numbers:
            raise InputError(
                Notice("No named class of the map lies within the boundary. Check that both are of the same region.")
            )
        parts = [(*divmod(key // 2, len(classes) + 1), key % 2) for key in numbers]
        return [
            JOINT.join(filter(None, [regions[region - 1], classes[stratum - 1], f"≤ {self.buffer:g} m" * is_buffer]))
            for region, stratum, is_buffer in parts
        ]

    def _strip(self, source: ClassMap, top: int, classes: list[str]) -> tuple[Ints, Flags]:
        """Each pixel's position in `classes`, from 1, and whether it is buffer."""
        dataset = source.dataset
        height = min(STRIP, dataset.height - top)
        middle = np.array([[dataset.width / 2], [top + height / 2]])
        across, down, _ = (float(size[0]) for size in source.pixel_metres(*middle))
        reach = int(self.buffer / down) if self.changed else 0
        if self.changed and not 0.99 <= self.buffer / min(across, down) < MAX_BUFFER_PIXELS:
            text = Notice(
                "The buffer must be from 1 to %(limit)s pixels wide. A pixel is about %(size)s m.",
                limit=MAX_BUFFER_PIXELS,
                size=f"{min(across, down):.1f}",
            )
            raise InputError(text)
        above = min(top, reach + 1)
        pixels = source.strip(top - above, above + height + reach + 1)
        stratum = np.zeros(pixels.shape, dtype=np.int32)
        for value, name in self.names.items():
            if name:
                stratum[pixels.data == int(value)] = classes.index(name) + 1
        stratum *= ~np.ma.getmaskarray(pixels)
        is_change = np.isin(stratum, [classes.index(name) + 1 for name in self.changed])
        near = np.zeros_like(is_change)
        if is_change.any():
            # The margin lets "30 m" reach the next pixel of a map whose pixels are 30.02 m on the ground.
            near = distance_transform_edt(~is_change, sampling=(down, across)) <= self.buffer * 1.01
        return stratum[above : above + height], (near & ~is_change)[above : above + height]
