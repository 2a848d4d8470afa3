"""Signs that a sample is not what it is said to be. None is proof, so each is only a warning."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from estimation.arrays import Floats
from estimation.notices import Notice, listed
from sbae_web.files.units import hectares_in

EARTH_RADIUS_METRES = 6_371_007
# Fewer plots may well lie in one corner, and even many stop short of the region's edges.
ENOUGH_PLOTS, ROOM = 30, 3
# Of a degree: about a metre.
DECIMALS = 5


def area_doubts(area: float, unit: str, places: Floats) -> list[Notice]:
    """`places` has a row of longitude and latitude for each plot, with NaN if unknown."""
    places = np.radians(places[~np.isnan(places).any(axis=1)])
    if len(places) < ENOUGH_PLOTS or not hectares_in(unit):
        return []
    (west, south), (east, north) = places.min(axis=0).tolist(), places.max(axis=0).tolist()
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


def twins_among(places: Floats) -> list[int]:
    """The rows that repeat an earlier one's place."""
    lons, lats = np.round(places * 10**DECIMALS).T
    spots = pd.Series(lons * 10 ** (DECIMALS + 3) + lats).dropna()
    return spots.index[spots.duplicated()].tolist()


def twin_doubts(places: Floats, keys: Sequence[str] = ()) -> list[Notice]:
    """Two projects of another tool may give the same plot two ids.

    An estimate gives no `keys`, since its warnings also go into the anonymous bundle.
    """
    if not (twins := twins_among(places)):
        return []
    text = Notice(
        "Plots that lie at the very place of another, and count as further plots: %(count)s. If they are second "
        "readings, import them under the same ids, or the intervals are too narrow.",
        count=len(twins),
    )
    return [text, Notice("Their ids: %(plots)s.", plots=listed(keys[at] for at in twins))] if keys else [text]
