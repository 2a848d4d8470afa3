"""One 256-pixel Web Mercator tile from any kind of source."""

from sbae_web.imagery.bounds import overlaps, tile_bounds
from sbae_web.imagery.encoding import webp
from sbae_web.imagery.models import Scene, Source
from sbae_web.imagery.remote.proxy import fetch_tile
from sbae_web.imagery.tile_cache import cached


def tile_content(source: Source, scene: Scene | None, rendering: str, z: int, x: int, y: int) -> bytes:
    """WebP, or no bytes where there is no imagery. A failure raises `Unavailable`."""
    if not overlaps((scene or source).bounds, tile_bounds(z, x, y)):
        return b""
    if not scene and not source.is_raster:
        image = fetch_tile(source, z, x, y)
        return webp(image) if image else b""

    def draw() -> bytes:
        # The raster libraries are slow to load, and a site with only tile addresses never needs them.
        from sbae_web.imagery.pixels.drawing import draw_tile
        from sbae_web.imagery.pixels.pictures import raster_picture
        from sbae_web.imagery.stac.scenes import scene_picture

        image = draw_tile(scene_picture(source, scene) if scene else raster_picture(source), rendering, z, x, y)
        return webp(image) if image else b""

    if source.kind == Source.Kind.GEOTIFF:
        return draw()
    # With the address and settings, because a restored database may give a row's number to another source.
    parts = (source.pk, source.revision, source.url, source.bands, source.stretch, scene and scene.token, rendering)
    return cached(repr((*parts, z, x, y)), draw)
