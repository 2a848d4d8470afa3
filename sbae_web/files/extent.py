"""Sets a region's area against the spread of its plots, which shows up an area in the wrong unit."""

import math
from collections.abc import Sequence

from estimation.notices import Notice
from sbae_web.files.units import hectares_in

EARTH_RADIUS_METRES = 6_371_007
# Fewer plots may well lie in one corner, and even many stop short of the region's edges.
ENOUGH_PLOTS, ROOM = 30, 3


def area_doubts(area: float, unit: str, bounds: Sequence[float], plot_count: int) -> list[Notice]:
    """`bounds` are the plots' west, south, east and north."""
    if plot_count < ENOUGH_PLOTS or not hectares_in(unit):
        return []
    west, south, east, north = map(math.radians, bounds)
    rectangle = EARTH_RADIUS_METRES**2 * (east - west) * (math.sin(north) - math.sin(south)) / 1e4 / hectares_in(unit)
    if not 0 < ROOM * rectangle < area:
        return []
    text = Notice(
        "The total area is %(times)s times that of the rectangle around all plots. Is it really in %(unit)s? "
        "SEPAL, for one, often gives m² or pixels.",
        times=round(area / rectangle),
        unit=unit,
    )
    return [text]
