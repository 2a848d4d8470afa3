"""Web Map Tile Service 1.0.0, by address template or by query."""

import math
import re
from urllib.parse import quote
from xml.etree.ElementTree import Element

from sbae_web.imagery.bounds import MAX_ZOOM, parse_bounds
from sbae_web.imagery.models import Source
from sbae_web.imagery.remote import capabilities
from sbae_web.imagery.remote.capabilities import HALF_WORLD_METRES, WEB_MERCATOR, Offer, text, texts
from sbae_web.imagery.remote.client import joined
from sbae_web.imagery.remote.keys import PLACE, query_of, with_key, with_query

# The standard takes a screen pixel to be 0.28 mm.
SCALE_AT_ZOOM_0 = 2 * HALF_WORLD_METRES / 256 / 0.00028


def describe(url: str, key: str, layer: str) -> Offer:
    root = capabilities.read_capabilities(url, key, "WMTS", ("Capabilities",))
    layers = {text(element, "Identifier"): element for element in root.findall("Contents/Layer")}
    layer = capabilities.pick_layer(layers, layer)
    element = layers[layer]
    linked = texts(element, "TileMatrixSetLink/TileMatrixSet")
    grids = {text(grid, "Identifier"): _levels(grid) for grid in root.findall("Contents/TileMatrixSet")}
    grid = max(linked, key=lambda name: len(grids.get(name, ())), default="")
    if not (levels := grids.get(grid)):
        raise capabilities.not_web_mercator(layer)
    template = _template(url, element, grid)
    if key:
        # A service may write the key into its template, where a later change of key would not reach it.
        template = re.sub(f"(?<=[=/]){re.escape(with_key(PLACE, key))}(?=[&/?]|$)", PLACE, template)
    corners = [text(element, f"WGS84BoundingBox/{corner}") for corner in ("LowerCorner", "UpperCorner")]
    bounds = parse_bounds(" ".join(corners).split())
    return Offer(layer, {"template": template, "levels": levels}, bounds, max(map(int, levels)))


def _levels(grid: Element) -> dict[str, str]:
    """The service's name for each zoom level at which its tiles are exactly those of XYZ."""
    if not WEB_MERCATOR.search(text(grid, "SupportedCRS")):
        return {}
    levels = {}
    for matrix in grid.findall("TileMatrix"):
        try:
            zoom = math.log2(SCALE_AT_ZOOM_0 / float(text(matrix, "ScaleDenominator")))
            left, top = map(float, text(matrix, "TopLeftCorner").split())
            same_scale = abs(zoom - round(zoom)) < 1e-4 and 0 <= round(zoom) <= MAX_ZOOM
        except (ValueError, ArithmeticError):
            continue
        same_corner = math.hypot(left + HALF_WORLD_METRES, top - HALF_WORLD_METRES) < 1
        if same_scale and same_corner and text(matrix, "TileWidth") == text(matrix, "TileHeight") == "256":
            levels[str(round(zoom))] = text(matrix, "Identifier")
    return levels


def _template(url: str, layer: Element, grid: str) -> str:
    given = query_of(with_query(url, {}, dropping=("service", *capabilities.REQUEST_PARAMETERS)))
    by_lower_name = {name.lower(): value for name, value in given.items()}
    values = {"Style": text(layer, "Style[@isDefault='true']/Identifier") or text(layer, "Style/Identifier")}
    values |= {text(each, "Identifier"): text(each, "Default") for each in layer.findall("Dimension")}
    values = {name: by_lower_name.get(name.lower(), value) for name, value in values.items()}
    values |= {"Layer": text(layer, "Identifier"), "TileMatrixSet": grid}

    formats = [name for name in texts(layer, "Format") if "png" in name or "jp" in name] or ["image/png"]
    resources = layer.findall("ResourceURL[@resourceType='tile']")
    if usable := [resource for resource in resources if resource.get("format") in formats]:
        template = joined(url, usable[0].get("template", ""))
        for name, value in values.items():
            for spelling in (name, name.lower()):
                template = template.replace(f"{{{spelling}}}", quote(value, safe=":"))
        return with_query(template, given)
    request = {"Service": "WMTS", "Request": "GetTile", "Version": "1.0.0", "Format": formats[0]}
    places = {name: f"{{{name}}}" for name in ("TileMatrix", "TileRow", "TileCol")}
    return with_query(url, request | values | places)


def tile_address(source: Source, z: int, x: int, y: int) -> str | None:
    if (level := source.details["levels"].get(str(z))) is None:
        return None
    template: str = source.details["template"]
    return template.replace("{TileMatrix}", quote(level, ":")).replace("{TileRow}", str(y)).replace("{TileCol}", str(x))
