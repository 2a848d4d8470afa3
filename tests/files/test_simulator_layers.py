"""Layers that differ from the map of classes in extent, grain, scale or codes."""

import json

import numpy as np
import pytest
import rasterio

from tests.helpers import row_of, write_geotiff
from tests.simulated_maps import UTM, write_maps

FOREST, ALL = 4800, 14_400


@pytest.fixture
def simulate(sbae):
    write_maps(sbae.folder)

    def run(values, *more, metres=100, scale=1, **options):
        with rasterio.open(write_geotiff("own.tif", values[None], degrees=metres, **UTM, **options), "r+") as file:
            file.scales = [scale]
        arguments = ("--classes", "classes.tif", "--values", "own.tif", "--spacing", "700", "--replicates", "5")
        return sbae.result("simulate", *arguments, *more)

    return run


def truth(result, quantity, name=None):
    return row_of(result["rows"], quantity, class_=name, domain=None)["truth"]


def test_the_classes_fix_the_region_and_its_areas(simulate):
    half = simulate(np.full((60, 120), 50, np.float32))
    assert (truth(half, "area"), truth(half, "total")) == pytest.approx((ALL, 50 * ALL))
    assert "50% of the land had no value" in half["warnings"][0]
    assert truth(simulate(np.ones((4, 4), np.float32), metres=3000), "area", "1") == pytest.approx(FOREST)


def test_finer_values_keep_their_grain(simulate):
    stripes = simulate(np.tile(np.float32([0, 100]), (240, 120)), metres=50)
    assert (truth(stripes, "area", "1"), truth(stripes, "mean")) == pytest.approx((FOREST, 50))


def test_a_declared_scale_is_applied(simulate):
    assert truth(simulate(np.full((120, 120), 2000, np.int16), scale=0.1), "mean") == pytest.approx(200)


@pytest.mark.parametrize(("code", "kind"), [(-9999, np.float32), (65535, np.uint16)])
def test_an_undeclared_code_for_no_data_is_not_a_volume(simulate, code, kind):
    (values := np.full((120, 120), 80, kind))[:3, :9] = code
    result = simulate(values)
    assert truth(result, "mean") == pytest.approx(80)
    assert f"The value {code} in own.tif is taken as no data." in result["warnings"]


def test_other_doubtful_values_are_kept_and_named(simulate):
    (values := np.full((120, 120), 9000, np.float32))[:, :2] = 9999, -9
    result = simulate(values)
    assert truth(result, "mean") == pytest.approx(values.mean())
    assert result["warnings"] == ["own.tif has values below zero. They count as they are."]


def test_districts_that_overlap_or_leave_land_out_are_named(simulate, sbae):
    def district(name, east):
        ring = [[8.9, 0.8], [east, 0.8], [east, 1.1], [8.9, 1.1], [8.9, 0.8]]
        return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    features = [district("West", 9.054), district("Park", 9.02)]
    sbae.write("own.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    overlap, outside = simulate(np.ones((120, 120), np.float32), "--districts", "own.geojson")["warnings"]
    assert "overlap" in overlap and "50% of the land lies outside own.geojson" in outside


def test_what_random_plots_cannot_give_is_said(simulate, sbae):
    arguments = ("simulate", "--classes", "classes.tif", "--size", "50", "--replicates", "5")
    assert "Only a grid" in " ".join(sbae.result(*arguments, "--speeds", "speeds.csv")["warnings"])
    neyman = ("--strata", "classes.tif", "--allocation", "neyman", "--target", "1")
    assert "Nothing varies within these strata" in sbae.refusal(*arguments, *neyman)
