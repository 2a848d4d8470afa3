"""A raster or a scene as channels named by their role, wherever its files lie."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from rasterio.errors import RasterioIOError

from estimation.arrays import Floats
from sbae_web.imagery.models import Source
from sbae_web.imagery.pixels.rasters import opened
from sbae_web.imagery.pixels.sampling import Places, sample
from sbae_web.imagery.remote.keys import with_key
from sbae_web.imagery.renderings import NATURAL, raster_bands

Location = Path | str


@dataclass(frozen=True)
class Channel:
    """Reflectance is a pixel's value times `scale` plus `offset`. Values `low` and `high` show as black and full."""

    location: Location
    band: int = 1
    scale: float = 1
    offset: float = 0
    low: float = 0
    high: float = 255
    gamma: float = 1
    nodata: float | None = None


@dataclass(frozen=True)
class Picture:
    name: str
    channels: dict[str, Channel]
    palette: list[list[int]] | None = None
    # Adds a catalogue's token to an address.
    sign: Callable[[str], str] = field(default=str)

    def read(self, roles: Iterable[str], places: Places) -> dict[str, Floats]:
        """Pixel values of those of the roles that the picture has."""
        by_file: dict[Location, dict[str, Channel]] = defaultdict(dict)
        for role in roles:
            if channel := self.channels.get(role):
                by_file[channel.location][role] = channel
        values = {}
        for location, channels in by_file.items():
            bands = [channel.band for channel in channels.values()]
            with opened(location if isinstance(location, Path) else self.sign(location), self.name) as dataset:
                if max(bands) > dataset.count:
                    raise RasterioIOError
                layers = sample(dataset, bands, places)
            for (role, channel), layer in zip(channels.items(), layers, strict=True):
                values[role] = layer if channel.nodata is None else np.where(layer == channel.nodata, np.nan, layer)
        return values


def location_of(source: Source) -> Location:
    return Path(source.file.path) if source.kind == Source.Kind.GEOTIFF else with_key(source.url, source.key)


def raster_picture(source: Source) -> Picture:
    channels = {}
    for role, band in raster_bands(source).items():
        channel = Channel(location_of(source), band, **source.details["bands"][str(band)])
        channels[role] = channel if source.zero is None else replace(channel, offset=-source.zero * channel.scale)
    return Picture(source.name, stretched(channels, source.stretch), source.details.get("palette"))


def stretched(channels: dict[str, Channel], stretch: Sequence[Sequence[float]]) -> dict[str, Channel]:
    """With the supervisor's own limits for red, green and blue, if there are any."""
    limits = dict(zip(NATURAL, stretch, strict=False))
    if stretch:
        limits["grey"] = stretch[0]
    return {
        role: replace(channel, low=limits[role][0], high=limits[role][1]) if role in limits else channel
        for role, channel in channels.items()
    }
