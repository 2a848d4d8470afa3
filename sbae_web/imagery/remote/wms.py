"""Web Map Service 1.1.1 and 1.3.0."""

from xml.etree.ElementTree import Element

from sbae_web.imagery.bounds import parse_bounds
from sbae_web.imagery.models import Source
from sbae_web.imagery.remote import capabilities
from sbae_web.imagery.remote.capabilities import HALF_WORLD_METRES, WEB_MERCATOR, Offer, text, texts
from sbae_web.imagery.remote.keys import query_of, with_query

# The first is JPEG where the image is whole and PNG at its edges, which suits a slow connection.
FORMATS = ("image/vnd.jpeg-png", "image/jpgpng", "image/png", "image/jpeg")
SIDES = ("westBoundLongitude", "southBoundLatitude", "eastBoundLongitude", "northBoundLatitude")


def describe(url: str, key: str, layer: str) -> Offer:
    root = capabilities.read_capabilities(url, key, "WMS", ("WMS_Capabilities", "WMT_MS_Capabilities"))
    layers = {name: element for element in root.iter("Layer") if (name := text(element, "Name"))}
    given = {name.lower(): value for name, value in query_of(url).items()}
    layer = capabilities.pick_layer(layers, layer or given.get("layers", ""))

    # A layer inherits projections and bounds from those that enclose it.
    parents = {child: parent for parent in root.iter("Layer") for child in parent.findall("Layer")}
    lineage = [layers[layer]]
    while lineage[-1] in parents:
        lineage.append(parents[lineage[-1]])
    codes = " ".join(code for element in lineage for tag in ("CRS", "SRS") for code in texts(element, tag)).split()
    if not (mercator := sorted(filter(WEB_MERCATOR.match, codes), key=lambda code: code != "EPSG:3857")):
        raise capabilities.not_web_mercator(layer)

    version = root.get("version", "1.3.0")
    offered = texts(root, "Capability/Request/GetMap/Format")
    parameters = {
        "VERSION": version,
        "CRS" if version >= "1.3" else "SRS": mercator[0],
        "FORMAT": next((name for name in FORMATS if name in offered), "image/png"),
        "STYLES": given.get("styles", ""),
    }
    return Offer(layer, {"parameters": parameters}, next(filter(None, map(_bounds, lineage)), None))


def _bounds(layer: Element) -> list[float] | None:
    if (box := layer.find("LatLonBoundingBox")) is not None:
        return parse_bounds([box.get(side) for side in ("minx", "miny", "maxx", "maxy")])
    return parse_bounds([text(layer, f"EX_GeographicBoundingBox/{side}") for side in SIDES])


def tile_address(source: Source, z: int, x: int, y: int) -> str:
    side = 2 * HALF_WORLD_METRES / 2**z
    west, north = x * side - HALF_WORLD_METRES, HALF_WORLD_METRES - y * side
    parameters = {
        "SERVICE": "WMS",
        "REQUEST": "GetMap",
        "LAYERS": source.layer,
        "BBOX": ",".join(f"{edge:.4f}" for edge in (west, north - side, west + side, north)),
        "WIDTH": "256",
        "HEIGHT": "256",
        "TRANSPARENT": "TRUE",
    }
    return with_query(source.url, parameters | source.details["parameters"], capabilities.REQUEST_PARAMETERS)
