"""Reads a STAC item of version 1.0 or 1.1: its day, its cloud, and which asset holds which band."""

import datetime
import hashlib
import math
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin

from sbae_web.imagery.bounds import parse_bounds
from sbae_web.imagery.models import Scene, Source
from sbae_web.imagery.renderings import NATURAL

ROLES = {"red": "red", "green": "green", "blue": "blue", "nir": "nir", "nir08": "nir", "swir16": "swir"}
MASK_ASSETS = ("scl", "qa_pixel")


@dataclass(frozen=True)
class Item:
    """`scene` is unsaved, and its channels have a scale only where the catalogue gives one."""

    scene: Scene
    cloud_cover: float | None
    offset_in_doubt: bool


def parse_item(source: Source, item: Any) -> Item | None:
    """None unless it has a date, and red, green and blue in GeoTIFFs that can be fetched over HTTP."""
    try:
        properties, name = item["properties"], str(item["id"])
        moment = datetime.datetime.fromisoformat(properties.get("datetime") or properties["start_datetime"])
        channels, resolution = _channels(item)
        box = item.get("bbox") or ()
        cover = _number(properties.get("eo:cloud_cover"))
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        return None
    if not set(NATURAL) <= set(channels) or not name.isprintable():
        return None
    scene = Scene(
        source=source,
        token=hashlib.blake2b(name.encode(), digest_size=10).hexdigest(),
        item=name[:300],
        acquired=moment.date(),
        resolution=resolution or source.resolution,
        bounds=parse_bounds([*box[:2], *box[3:5]] if len(box) == 6 else box),
        channels=channels,
    )
    in_doubt = properties.get("earthsearch:boa_offset_applied") is False and channels["red"]["offset"] < 0
    return Item(scene, cover, in_doubt)


def _channels(item: dict[str, Any]) -> tuple[dict[str, dict[str, Any]], float | None]:
    base = next((link["href"] for link in item.get("links") or () if link.get("rel") == "self"), "")
    channels: dict[str, dict[str, Any]] = {}
    resolution = None
    # Single bands before ready-made colour pictures, and the wide near infrared before the narrow.
    assets = sorted(item["assets"].items(), key=lambda entry: (len(_bands(entry[1])), entry[0] == "nir08"))
    for key, asset in assets:
        url = urljoin(base, asset.get("href", ""))
        if not url.startswith(("https://", "http://")) or "tiff" not in asset.get("type", "tiff"):
            continue
        if key.lower() in MASK_ASSETS:
            channels[key.lower()] = {"location": url}
            continue
        for number, band in enumerate(bands := _bands(asset), start=1):
            role = ROLES.get(band.get("common_name") or (key if len(bands) == 1 else ""))
            if role and role not in channels:
                calibration = _calibration(band, item["properties"])
                channels[role] = {"location": url, "band": number, "nodata": _number(band.get("nodata")), **calibration}
                if role == "red":
                    given = band.get("spatial_resolution") or asset.get("gsd") or item["properties"].get("gsd")
                    resolution = _number(given)
    return channels, resolution


def _bands(asset: dict[str, Any]) -> list[dict[str, Any]]:
    """Each band's fields from wherever the version keeps them, without their prefixes."""
    lists = [asset.get(name) or [] for name in ("eo:bands", "raster:bands", "bands")]
    bands = []
    for at in range(max(1, *map(len, lists))):
        parts = [asset, *(entries[at] for entries in lists if at < len(entries))]
        bands.append({name.rpartition(":")[2]: value for part in parts for name, value in part.items()})
    return bands


def _calibration(band: dict[str, Any], properties: dict[str, Any]) -> dict[str, float | None]:
    scale, offset = _number(band.get("scale")), _number(band.get("offset")) or 0
    if not scale and (baseline := properties.get("s2:processing_baseline")):
        # From baseline 4, of January 2022, Sentinel-2 adds 1000 to every value.
        scale, offset = 0.0001, -0.1 if float(baseline) >= 4 else 0
    # Earth Search lists the offset even for files from which it has already been taken.
    return {"scale": scale or None, "offset": 0 if properties.get("earthsearch:boa_offset_applied") else offset}


def _number(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None
