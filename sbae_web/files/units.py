"""Units of area, as people write them."""

from sbae_web.files.text import header_key

HECTARES = {
    **dict.fromkeys(("ha", "hectare", "hectares", "hectáreas"), 1.0),
    **dict.fromkeys(("km2", "km^2", "sqkm"), 100.0),
    **dict.fromkeys(("m2", "m^2", "sqm"), 1e-4),
    **dict.fromkeys(("ac", "acre", "acres"), 0.40468564224),
    "kha": 1e3,
    "mha": 1e6,
}


def hectares_in(unit: str) -> float:
    """0 for a unit that is not known.

    >>> hectares_in("km²"), hectares_in("%")
    (100.0, 0)
    """
    return HECTARES.get(header_key(unit), 0)
