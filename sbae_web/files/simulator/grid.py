"""The one grid onto which all of a landscape's layers are brought."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pyproj import Transformer
from rasterio.enums import Resampling
from rasterio.features import rasterize
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT

from estimation.arrays import Flags, Floats, Ints
from estimation.notices import InputError, Notice
from sbae_web.files.boundary import read_named_areas
from sbae_web.files.class_maps import ClassMap, is_tiff, open_map
from sbae_web.files.drawing import equal_area_plane
from sbae_web.files.features import read_features, transformed
from sbae_web.files.reader import Source, content_of
from sbae_web.files.stratifying import refuse_too_many

MAX_PIXELS = 60_000_000
# A map keeps its own grid if its pixels are square and this true to size everywhere.
DISTORTION = 0.01
MAX_BANDS = 64
GAP_CODES = {-99999, -32768, -32767, -9999, -999, 9999, 32767, 65535}
# A share of the land that is too small to warn of.
SLIVERS = 0.001


def _scaled(values: Floats, layer: ClassMap, band: int) -> Floats:
    values *= layer.dataset.scales[band - 1]
    values += layer.dataset.offsets[band - 1]
    return values


@dataclass(frozen=True)
class Grid:
    """Its pixels are `metres` across on the ground."""

    crs: str
    transform: tuple[float, ...]
    width: int
    height: int
    metres: float

    @classmethod
    def under(cls, source: Source, bands: int = 1) -> Self:
        """The map's own grid if that will do, else an equal-area one. A very large map is thinned."""
        with open_map(*source, bands=bands) as base:
            dataset = base.dataset
            columns, rows = (
                axis.ravel() for axis in np.meshgrid(*(np.linspace(0, side, 9) for side in dataset.shape[::-1]))
            )
            *sides, areas = base.pixel_metres(columns, rows)
            if not np.isfinite(areas).all():
                raise InputError(
                    Notice("%(file)s holds no pixel with a class and a place on the Earth.", file=source.name)
                )
            crs, transform, size = dataset.crs.to_wkt(), dataset.transform, np.array(dataset.shape[::-1])
            metres = 0 if dataset.crs.is_geographic else dataset.res[0] * dataset.crs.linear_units_factor[1]
            if not np.allclose(sides, metres, rtol=DISTORTION) or transform.e > 0:
                plane, metres = (
                    equal_area_plane(*(outline := base.degrees(columns, rows))),
                    float(np.median(areas) ** 0.5),
                )
                xs, ys = np.array(plane(*outline))
                crs, transform = plane.crs.to_wkt(), Affine(metres, 0, xs.min(), 0, -metres, ys.max())
                size = np.array([np.ptp(xs), np.ptp(ys)]) / metres
        step = int(np.ceil((np.prod(size) / MAX_PIXELS) ** 0.5))
        width, height = np.ceil(size / step).astype(int).tolist()
        return cls(crs, tuple(map(float, (transform @ Affine.scale(step))[:6])), width, height, metres * step)

    def as_fine_as(self, other: Self) -> Self:
        """Each pixel is cut into equal ones, as far as there is room, so that areas stay as they are."""
        room = int((MAX_PIXELS / (self.width * self.height)) ** 0.5)
        parts = max(1, min(round(self.metres / other.metres), room))
        transform = tuple(map(float, (Affine(*self.transform) @ Affine.scale(1 / parts))[:6]))
        return type(self)(self.crs, transform, self.width * parts, self.height * parts, self.metres / parts)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    def _stored(self, layer: ClassMap, band: int, resampling: Resampling) -> Floats:
        grid = {"crs": self.crs, "transform": Affine(*self.transform), "width": self.width, "height": self.height}
        with WarpedVRT(layer.dataset, dtype="float32", nodata=np.nan, resampling=resampling, **grid) as aligned:
            values = aligned.read(band)
        values[~(np.abs(values) < 1e30)] = np.nan
        return values

    def read(self, layer: ClassMap, band: int = 1, resampling: Resampling = Resampling.nearest) -> Floats:
        """With the scale and offset that the file declares. NaN where it has no value."""
        return _scaled(self._stored(layer, band, resampling), layer, band)

    def _codes(self, source: Source, resampling: Resampling = Resampling.nearest) -> Floats:
        with open_map(*source) as layer:
            values = self._stored(layer, 1, resampling)
        self._refuse_elsewhere(source, np.isfinite(values))
        return values

    def measures(self, source: Source, notes: list[Notice], *, smooth: bool = False) -> Floats:
        """A usual code for no data that lies far beyond all other values is taken as one, though undeclared."""
        values, has_gaps = self._codes(source), False
        for code in {float(np.nanmin(values)), float(np.nanmax(values))} & GAP_CODES:
            is_code = values == code
            if 2 * values.max(where=np.isfinite(values) & ~is_code, initial=0) < code or code < 0:
                values[is_code], has_gaps = np.nan, True
                text = Notice("The value %(code)s in %(file)s is taken as no data.", code=int(code), file=source.name)
                notes.append(text)
        self._refuse_elsewhere(source, np.isfinite(values))
        with open_map(*source) as layer:
            # Smoothing would blend the code into its neighbours.
            return self.read(layer, 1, Resampling.bilinear) if smooth and not has_gaps else _scaled(values, layer, 1)

    def areas(self, source: Source, notes: list[Notice], naming: str = "") -> tuple[Ints, list[str]]:
        """From a raster of classes or from named polygons: each pixel's number from 1, or 0, and the names."""
        if not is_tiff(source.path):
            named = read_named_areas(content_of(source.path), source.name, naming)
            refuse_too_many(len(names := list(dict.fromkeys(name for name, _ in named))))
            burnt = self._burnt(source, shapes := [(shape, names.index(name) + 1) for name, shape in named])
            if np.count_nonzero(burnt != self._burnt(source, shapes[::-1])) > SLIVERS * np.count_nonzero(burnt):
                notes.append(Notice("Areas of %(file)s overlap. There, only the later one counts.", file=source.name))
            return burnt, names
        with open_map(*source) as layer:
            codes = layer.census().values
        values, numbers = self._codes(source), np.zeros(self.shape, dtype=np.uint8)
        for at, code in enumerate(codes):
            numbers[values == np.float32(code)] = at + 1
        return numbers, [str(int(code)) for code in codes]

    def lines(self, source: Source) -> Flags:
        """From geodata, or from a raster that is above 0 on them."""
        if is_tiff(source.path):
            return self._refuse_elsewhere(source, self._codes(source, Resampling.max) > 0)
        shapes = [(shape, 1) for _, shape in read_features(content_of(source.path), source.name)]
        return self._burnt(source, shapes, all_touched=True) > 0

    def _burnt(self, source: Source, shapes: list, all_touched: bool = False) -> Ints:
        to_plane = Transformer.from_crs("EPSG:4326", self.crs, always_xy=True).transform
        placed = [(transformed(shape, to_plane), value) for shape, value in shapes]
        burnt = rasterize(placed, self.shape, transform=Affine(*self.transform), all_touched=all_touched, dtype="uint8")
        self._refuse_elsewhere(source, burnt > 0)
        return burnt

    def _refuse_elsewhere(self, source: Source, present: Flags) -> Flags:
        if not present.any():
            raise InputError(
                Notice("Nothing of %(file)s lies on the other maps. Is it the right file?", file=source.name)
            )
        return present

    def degrees(self, easts: Floats, souths: Floats) -> Floats:
        """Of places that are so many metres from the corner."""
        xs, ys = Affine(*self.transform) @ (np.array([easts, souths]) / self.metres)
        return np.array(Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True).transform(xs.tolist(), ys.tolist()))

    def pixels(self, lons: Floats, lats: Floats) -> tuple[Ints, Ints, Flags]:
        """The rows and columns of those places that lie on the grid, and which they are."""
        places = Transformer.from_crs("EPSG:4326", self.crs, always_xy=True).transform(lons.tolist(), lats.tolist())
        with np.errstate(invalid="ignore"):
            columns, rows = np.floor(~Affine(*self.transform) @ np.array(places))
        inside = (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
        return rows[inside].astype(int), columns[inside].astype(int), inside
