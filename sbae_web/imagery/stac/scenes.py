"""Stores a catalogue's item as a scene, and gives a scene's picture."""

from dataclasses import replace
from functools import partial

import numpy as np

from sbae_web.imagery.models import Scene, Source
from sbae_web.imagery.pixels.describing import preview
from sbae_web.imagery.pixels.measuring import MASKS
from sbae_web.imagery.pixels.pictures import Channel, Picture, stretched
from sbae_web.imagery.pixels.rasters import opened
from sbae_web.imagery.renderings import NATURAL
from sbae_web.imagery.stac.items import Item
from sbae_web.imagery.stac.tokens import signed

# The reflectance shown as full colour. It is the same in every scene, so that a change of colour means something.
WHITE = {"red": 0.25, "green": 0.25, "blue": 0.25, "nir": 0.55, "swir": 0.45}
GAMMA = 1.5
IMPOSSIBLE_REFLECTANCE = -0.03


def mask_picture(source: Source, scene: Scene) -> Picture:
    channels = {role: Channel(**fields) for role, fields in scene.channels.items() if role in MASKS}
    return Picture(scene.item, channels, sign=partial(signed, source))


def scene_picture(source: Source, scene: Scene) -> Picture:
    channels = {role: Channel(**fields) for role, fields in scene.channels.items()}
    # A supervisor's stretch is in reflectance, since pixel values differ between scenes.
    stretch = [
        [(limit - channels[role].offset) / channels[role].scale for limit in limits]
        for role, limits in zip(NATURAL, source.stretch, strict=False)
    ]
    return replace(mask_picture(source, scene), channels=stretched(channels, stretch))


def stored_scene(source: Source, item: Item) -> Scene:
    scene = item.scene
    if known := source.scenes.filter(token=scene.token).first():
        # A catalogue may have moved its files, or signed their addresses anew.
        moved = {
            role: fields | {"location": scene.channels.get(role, fields)["location"]}
            for role, fields in known.channels.items()
        }
        if moved != known.channels:
            known.channels = moved
            known.save(update_fields=["channels"])
        return known
    drop_offset = item.offset_in_doubt and _offset_is_taken(source, scene)
    for role, white in WHITE.items():
        if (fields := scene.channels.get(role)) is None:
            continue
        if drop_offset:
            fields["offset"] = 0
        fields["scale"] = fields["scale"] or _scale_from_file(source, scene, role)
        if fields["scale"] is None:
            fields["scale"] = 1
        else:
            low, high = ((limit - fields["offset"]) / fields["scale"] for limit in (0, white))
            fields |= {"low": low, "high": high, "gamma": GAMMA}
    kept = {name: getattr(scene, name) for name in ("item", "acquired", "resolution", "bounds", "channels")}
    return source.scenes.get_or_create(token=scene.token, defaults=kept)[0]


def _offset_is_taken(source: Source, scene: Scene) -> bool:
    """Some Earth Search items deny it wrongly. Taking it twice would put much of the scene far below zero."""
    red = scene.channels["red"]
    with opened(signed(source, red["location"]), scene.item) as dataset:
        values = preview(dataset, [1])
    values = values[values > 0]
    return bool(values.size and np.mean(values * red["scale"] + red["offset"] < IMPOSSIBLE_REFLECTANCE) > 0.01)


def _scale_from_file(source: Source, scene: Scene, role: str) -> float | None:
    """None for bytes, which are shown as they are. Other whole numbers are by custom reflectance times 10,000."""
    with opened(signed(source, scene.channels[role]["location"]), scene.item) as dataset:
        if dataset.dtypes[0] == "uint8":
            return None
        scale: float = dataset.scales[0] or 1
        return 0.0001 if scale == 1 and "int" in dataset.dtypes[0] else scale
