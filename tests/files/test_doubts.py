import numpy as np
from pyproj import Geod

from sbae_web.files.doubts import area_doubts, twins_among


def test_the_rectangle_has_the_area_that_a_geodesic_library_gives():
    square_metres = Geod(ellps="WGS84").polygon_area_perimeter([10, 11, 11, 10], [60, 60, 61, 61])[0]
    places = np.linspace((10, 60), (11, 61), 30)
    assert area_doubts(100 * square_metres / 1e6, "km²", places)[0].values["times"] in (100, 101)
    assert not area_doubts(2.9 * square_metres, "m²", places)
    assert not area_doubts(100 * square_metres, "m²", places[1:])


def test_twins_lie_within_a_metre_and_unknown_places_are_none():
    places = [(20, 5), (np.nan, np.nan), (5, 20), (20.0001, 5), (np.nan, np.nan), (20.000001, 5), (-20, 5), (20, -5)]
    assert twins_among(np.array(places)) == [5]
