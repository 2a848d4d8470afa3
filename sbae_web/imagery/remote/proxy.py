"""Fetches a service's tile for a browser, and passes on nothing but an image. Nothing is kept on the server."""

import io

from PIL import Image

from estimation.notices import Notice
from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.models import Source
from sbae_web.imagery.remote import wms, wmts
from sbae_web.imagery.remote.client import fetch
from sbae_web.imagery.remote.keys import with_key

MAX_TILE_BYTES = 4 << 20
MAX_TILE_SIDE = 1024


def xyz_address(source: Source, z: int, x: int, y: int) -> str:
    url = source.url
    for name, value in {"z": z, "x": x, "y": y, "-y": 2**z - 1 - y, "s": "abc"[(x + y) % 3]}.items():
        url = url.replace(f"{{{name}}}", str(value))
    return url


ADDRESSES = {"xyz": xyz_address, "wms": wms.tile_address, "wmts": wmts.tile_address}


def fetch_tile(source: Source, z: int, x: int, y: int) -> Image.Image | None:
    """Only the pixels go on, since an image's metadata can repeat the request and its key."""
    if (url := ADDRESSES[source.kind](source, z, x, y)) is None:
        return None
    answer = fetch(with_key(url, source.key), limit=MAX_TILE_BYTES)
    if answer.status in (204, 404) or (answer.status == 400 and b"TileOutOfRange" in answer.body):
        return None
    content = answer.require_success()
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "WEBP", "GIF")) as sent:
            if max(sent.size) > MAX_TILE_SIDE:
                raise ValueError
            image = sent.convert("RGBA").resize((256, 256))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise Unavailable(
            Notice("%(host)s sent something other than a map tile. Check the address and layer.", host=answer.host)
        ) from None
    image.info.clear()
    return image if image.getchannel("A").getbbox() else None
