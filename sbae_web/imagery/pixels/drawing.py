"""Turns pixel values into images."""

import numpy as np
from PIL import Image

from estimation.arrays import Floats
from sbae_web.imagery.pixels.pictures import Picture
from sbae_web.imagery.pixels.sampling import tile_places
from sbae_web.imagery.renderings import roles_shown


def draw_tile(picture: Picture, rendering: str, z: int, x: int, y: int) -> Image.Image | None:
    roles = roles_shown(picture.channels, rendering)
    return draw(picture, roles, picture.read(roles, tile_places(z, x, y)))


def draw(picture: Picture, roles: tuple[str, ...], values: dict[str, Floats]) -> Image.Image | None:
    """Transparent where there is no pixel, and None if that is everywhere."""
    seen = ~np.all([np.isnan(values[role]) for role in roles], axis=0)
    if not seen.any():
        return None
    if picture.palette:
        entries = np.nan_to_num(values[roles[0]]).astype(int)
        colours = np.array(picture.palette).take(entries, axis=0, mode="clip")
        colours[..., 3] *= seen
    else:
        layers = []
        for role in roles:
            channel = picture.channels[role]
            share = np.nan_to_num((values[role] - channel.low) / (channel.high - channel.low)).clip(0, 1)
            layers.append(np.rint(255 * share ** (1 / channel.gamma)))
        colours = np.dstack([*layers, 255 * seen])
    return Image.fromarray(colours.astype(np.uint8))
