"""The ways in which a raster or a scene can be shown, by the roles of its channels."""

from collections.abc import Collection

from django.utils.translation import gettext_lazy as _

from sbae_web.imagery.models import Source

NATURAL = ("red", "green", "blue")
OWN = ("own-red", "own-green", "own-blue")
ALTERNATIVES = {
    "false-colour": (_("False colour (near infrared)"), ("nir", "red", "green")),
    "short-wave": (_("False colour (short-wave infrared)"), ("swir", "nir", "red")),
    "own-bands": (_("Other bands"), OWN),
}


def raster_bands(source: Source) -> dict[str, int]:
    """The band that has each role."""
    bands = dict(zip(NATURAL if len(source.bands) == 3 else ["grey"], source.bands, strict=False))
    bands |= dict(zip(OWN, source.false_colour, strict=False))
    bands |= {"nir": source.near_infrared, "cloud": source.cloud_band}
    return {role: band for role, band in bands.items() if band}


def alternatives(roles: Collection[str]) -> list[str]:
    return [key for key, (_name, needed) in ALTERNATIVES.items() if set(needed) <= set(roles)]


def roles_shown(roles: Collection[str], rendering: str = "") -> tuple[str, ...]:
    """Those drawn as red, green and blue."""
    if rendering:
        return ALTERNATIVES[rendering][1]
    return ("grey",) * 3 if "grey" in roles else NATURAL
