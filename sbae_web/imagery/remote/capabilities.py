"""What WMS and WMTS share: the document in which a service lists its layers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from estimation.notices import InputError, Notice, listed
from sbae_web.imagery.remote.client import fetch_document, not_understood
from sbae_web.imagery.remote.keys import with_key, with_query

WEB_MERCATOR = re.compile(r"EPSG.*[:/](3857|900913|102100)\Z", re.IGNORECASE)
HALF_WORLD_METRES = 20_037_508.342789244
# People paste the address of a map or a tile as often as that of the service.
REQUEST_PARAMETERS = (
    *("request", "version", "layers", "layer", "bbox", "crs", "srs", "width", "height", "format"),
    *("tilematrixset", "tilematrix", "tilerow", "tilecol"),
)


@dataclass(frozen=True)
class Offer:
    """One layer of a service. `details` holds what is needed to ask for its tiles."""

    layer: str
    details: dict[str, Any]
    bounds: list[float] | None
    max_zoom: int | None = None


def read_capabilities(url: str, key: str, service: str, roots: tuple[str, ...]) -> Element:
    """The document, with its tags stripped of namespaces."""
    if not url.split("?")[0].lower().endswith(".xml"):
        url = with_query(url, {"SERVICE": service, "REQUEST": "GetCapabilities"}, dropping=REQUEST_PARAMETERS)
    content = fetch_document(with_key(url, key))
    try:
        root = fromstring(content)
    except (ParseError, ValueError, LookupError):
        raise not_understood(url) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag not in roots:
        raise not_understood(url)
    return root


def text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def texts(element: Element, path: str) -> list[str]:
    return [(found.text or "").strip() for found in element.findall(path)]


def pick_layer(layers: Mapping[str, object], wanted: str) -> str:
    if not wanted and len(layers) == 1:
        return next(iter(layers))
    if wanted not in layers:
        raise InputError(Notice("Give one of this service's layers: %(layers)s.", layers=listed(layers, 40)))
    return wanted


def not_web_mercator(layer: str) -> InputError:
    return InputError(
        Notice("The service does not offer %(layer)s in the usual Web Mercator grid (EPSG:3857).", layer=layer)
    )
