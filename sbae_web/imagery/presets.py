"""Well-known providers, with their credits and terms."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

from sbae_web.imagery.models import Source

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

PLANETARY_COMPUTER = "https://planetarycomputer.microsoft.com/api"


@dataclass(frozen=True)
class Preset:
    """`<asks>` in the name, address or credit stands for the supervisor's answer to the form field of that name."""

    title: "StrOrPromise"
    kind: str
    name: str
    url: str
    credit: str
    terms: "StrOrPromise"
    asks: str = ""
    needs_consent: bool = False
    collection: str = ""
    max_zoom: int = 18
    resolution: float | None = None
    # Where tokens come from, and the ending of the hosts that need them.
    token_url: str = ""
    token_hosts: str = ".blob.core.windows.net"


PRESETS = {
    "earth-search": Preset(
        _("Sentinel-2 scenes (Earth Search)"),
        Source.Kind.STAC,
        "Sentinel-2",
        "https://earth-search.aws.element84.com/v1",
        "Contains modified Copernicus Sentinel data, from Earth Search by Element 84",
        _("Open data at 10 m, from about 2017. No key is needed."),
        collection="sentinel-2-l2a",
        resolution=10,
    ),
    "planetary-landsat": Preset(
        _("Landsat scenes (Planetary Computer)"),
        Source.Kind.STAC,
        "Landsat",
        f"{PLANETARY_COMPUTER}/stac/v1",
        "Landsat imagery courtesy of the U.S. Geological Survey, from Microsoft Planetary Computer",
        _("Open data at 30 m, from 1982. No key is needed, but the service limits how fast it may be asked."),
        collection="landsat-c2-l2",
        resolution=30,
        token_url=f"{PLANETARY_COMPUTER}/sas/v1/token/landsat-c2-l2",
    ),
    "eox": Preset(
        _("Sentinel-2 cloudless (EOX)"),
        Source.Kind.XYZ,
        "Sentinel-2 cloudless <year>",
        "https://tiles.maps.eox.at/wmts/1.0.0/s2cloudless-<year>_3857/default/g/{z}/{y}/{x}.jpg",
        "Sentinel-2 cloudless (s2maps.eu) by EOX IT Services GmbH, CC BY-NC-SA 4.0. "
        "Contains modified Copernicus Sentinel data <year>",
        _(
            "A mosaic of a whole year at 10 m. Its licence is CC BY-NC-SA 4.0: the credit must stay visible, "
            "and commercial use needs a licence from EOX."
        ),
        asks="year",
        needs_consent=True,
        max_zoom=15,
        resolution=10,
    ),
    "wayback": Preset(
        _("World Imagery Wayback (Esri)"),
        Source.Kind.XYZ,
        "Esri Wayback, release <release>",
        "https://wayback.maptiles.arcgis.com/arcgis/rest/services/World_Imagery/WMTS/1.0.0/default028mm/MapServer"
        "/tile/<release>/{z}/{y}/{x}",
        "Esri, Maxar, Earthstar Geographics, and the GIS User Community",
        _(
            "Esri's terms of use apply. Browsers fetch the tiles from Esri, and this site keeps no copy. "
            "The date of a release is not the date of its images, which may be years older."
        ),
        asks="release",
        needs_consent=True,
    ),
    "planet": Preset(
        _("Basemaps (Planet)"),
        Source.Kind.XYZ,
        "Planet <mosaic>",
        "https://tiles.planet.com/basemaps/v1/planet-tiles/<mosaic>/gmap/{z}/{x}/{y}.png?api_key={key}",
        "Imagery © Planet Labs PBC",
        _("Needs your own Planet subscription, whose terms and quota apply. The free NICFI programme ended in 2025."),
        asks="mosaic",
        needs_consent=True,
        max_zoom=15,
        resolution=4.77,
    ),
}
