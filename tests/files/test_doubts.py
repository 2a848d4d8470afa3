import numpy as np
from pyproj import Geod

from sbae_web.files.doubts import allocation_doubts, area_doubts, twins_among


def test_the_rectangle_has_the_area_that_a_geodesic_library_gives():
    square_metres = Geod(ellps="WGS84").polygon_area_perimeter([10, 11, 11, 10], [60, 60, 61, 61])[0]
    places = np.linspace((10, 60), (11, 61), 30)
    assert area_doubts(100 * square_metres / 1e6, "km²", places)[0].values["times"] in (100, 101)
    assert not area_doubts(2.9 * square_metres, "m²", places)
    assert not area_doubts(100 * square_metres, "m²", places[1:])


def test_twins_lie_within_a_metre_and_unknown_places_are_none():
    places = [(20, 5), (np.nan, np.nan), (5, 20), (20.0001, 5), (np.nan, np.nan), (20.000001, 5), (-20, 5), (20, -5)]
    assert twins_among(np.array(places)) == [5]


def test_simple_random_samples_are_hardly_ever_doubted_and_equal_allocation_is():
    sizes, random = {"loss": 0.2, "gain": 1, "forest": 58.8, "other": 40}, np.random.default_rng(0)
    samples = (random.choice(list(sizes), 100, p=np.array([*sizes.values()]) / 100).tolist() for _ in range(2000))
    assert sum(bool(allocation_doubts(sample, sizes)) for sample in samples) <= 1
    assert allocation_doubts(list(sizes) * 10, sizes)[0].values == {"stratum": "loss"}
