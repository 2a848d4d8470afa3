"""Units of area, as people write them."""

import re
from itertools import pairwise

from sbae_web.files.text import header_key, name_key

HECTARES = {
    **dict.fromkeys(("ha", "hectare", "hectares", "hectáreas"), 1.0),
    **dict.fromkeys(("km2", "km^2", "sqkm"), 100.0),
    **dict.fromkeys(("m2", "m^2", "sqm"), 1e-4),
    **dict.fromkeys(("ac", "acre", "acres"), 0.40468564224),
    **dict.fromkeys(("mi2", "sqmi"), 258.9988110336),
    **dict.fromkeys(("kha", "1000ha"), 1e3),
    "mha": 1e6,
}
SYMBOLS = {HECTARES[header_key(symbol)]: symbol for symbol in ("ha", "km²", "m²", "acres", "mi²", "kha", "Mha")}
# With a total area of 100, the unit of a project whose area is not known.
PERCENT = "%"


def hectares_in(unit: str) -> float:
    """0 for a unit that is not known.

    >>> hectares_in("km²"), hectares_in("%")
    (100.0, 0)
    """
    return HECTARES.get(header_key(unit), 0)


def same_unit(first: str, second: str) -> bool:
    """
    >>> same_unit("ha", "Hectares"), same_unit("ha", "km2"), same_unit("fields", "%")
    (True, False, False)
    """
    return (hectares_in(first) or name_key(first)) == (hectares_in(second) or name_key(second))


def unit_named(header: str) -> str:
    """Blank if a column's name gives none.

    >>> [unit_named(name) for name in ("area_km2", "Area (sq. km)", "AreaHa", "Area (1,000 ha)", "map_area")]
    ['km²', 'km²', 'ha', 'kha', '']
    """
    words = [word.removeprefix("area") for word in re.split(r"[\W_]+", re.sub(r"[,^]", "", name_key(header)))]
    return next((SYMBOLS[HECTARES[word]] for word in [*map("".join, pairwise(words)), *words] if word in HECTARES), "")
