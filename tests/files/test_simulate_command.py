import json

import numpy as np
import pyogrio
import pytest
import rasterio
from pyproj import Transformer

from tests.helpers import row_of, write_geotiff
from tests.simulated_maps import SPEEDS, UTM, write_maps

GRID = ("--spacing", "700", "--plots", "3", "--plot-spacing", "100", "--replicates", "60")


@pytest.fixture
def maps(sbae):
    return [word for name, path in write_maps(sbae.folder).items() for word in (f"--{name}", path.name)]


def test_the_plainest_call_gives_one_mean(sbae, maps):
    arguments = ("simulate", "--values", "values.tif", "--spacing", "500", "--replicates", "200", "--seed", "4")
    mean = row_of(rows := sbae.result(*arguments)["rows"], "mean")
    with rasterio.open("values.tif") as file:
        origins = file.read(1).reshape(24, 5, 24, 5).mean(axis=(0, 2))
    assert [mean["estimate"], mean["se"]] == pytest.approx([origins.mean(), origins.std()], abs=0.12)
    assert sbae.result(*arguments)["rows"] == rows


def test_budgets_are_compared_and_a_sample_is_written(sbae, maps):
    strata = ("--volume-classes", "2", "--slope-limits", "10", "--unstratified", "--output", "plots.gpkg")
    rows = sbae.result("simulate", *maps, *GRID, "--day-cost", "100", "--budget", "4000", "9000", *strata)["rows"]
    costs = {row["design"]: row["estimate"] for row in rows if row["quantity"] == "cost"}
    assert list(costs.values()) == pytest.approx([4000, 9000, 4000, 9000], rel=0.04)
    forest = {"design": "budget 9000", "class_": "Forest"}
    truths = [
        row_of(rows, name, domain=district, **forest)["truth"] for name, district in (("area", "2"), ("mean", None))
    ]
    assert truths == pytest.approx([2400, 100])
    assert row_of(rows, "area", design="budget 4000", domain=None, class_=None)["truth"] == pytest.approx(14_000)
    meta, _, _, columns = pyogrio.raw.read("plots.gpkg")
    plots = dict(zip(meta["fields"], columns, strict=True))
    assert plots["hectares"].sum() == pytest.approx(14_000)
    assert np.mean(plots["permanent"] == "yes") == pytest.approx(0.25, abs=0.06)
    easts, _ = Transformer.from_crs(4326, UTM["crs"], always_xy=True).transform(plots["lon"], plots["lat"])
    assert ((easts < 504_000) == (plots["map_class"] == "Forest")).all()


def test_what_is_missing_is_named(sbae, maps):
    assert "map of elevation" in sbae.refusal("simulate", "--values", "values.tif", *GRID, "--slope-limits", "10")
    assert "without --speeds" in sbae.refusal("simulate", "--classes", "classes.tif", "--roads", "roads.geojson", *GRID)
    assert "two clusters in each" in sbae.refusal("simulate", *maps, *GRID, "--day-cost", "100", "--budget", "50")
    sbae.write("speeds.csv", SPEEDS.replace("2,=Fields,20,12\n", ""))
    assert "no walking speed or no plot time in speeds.csv: 2" in sbae.refusal("simulate", *maps, *GRID)
    write_geotiff(sbae.folder / "elevation.tif", np.ones((1, 5, 5), np.float32), west=50)
    assert "Nothing of elevation.tif lies on" in sbae.refusal("simulate", *maps[:2], *maps[6:8], *GRID)


def test_values_are_predicted_from_a_hazy_image_and_calibrated(sbae, maps):
    clear = np.random.default_rng(2).uniform(400, 900, (4, 120, 120)).astype(np.float32)
    volumes = np.exp(6 - 1.2 * clear[1] / clear[0] - 0.5 * clear[3] / clear[2])
    write_geotiff(sbae.folder / "reference.tif", clear, degrees=100, **UTM)
    write_geotiff(sbae.folder / "hazy.tif", clear * 0.6 + 700, degrees=100, **UTM)
    to_degrees = Transformer.from_crs(UTM["crs"], 4326, always_xy=True).transform
    lines = [(*to_degrees(500_050 + 100 * at, 111_950 - 100 * at), volumes[at, at]) for at in range(120)]
    sbae.write("field.csv", "lon,lat,volume\n" + "".join(f"{lon},{lat},{volume}\n" for lon, lat, volume in lines))
    ring = [[8.9, 0.8], [9.2, 0.8], [9.2, 1.1], [8.9, 1.1], [8.9, 0.8]]
    area = {"type": "Feature", "properties": {"volume": 120}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    sbae.write("known.geojson", json.dumps(area))
    arguments = ["simulate", *maps[:2], *GRID, "--images", "hazy.tif", "--bands", *"1234", "--field-plots", "field.csv"]
    arguments += ["--reference", "reference.tif", "--save-values", "made.tif"]
    assert "-1.2 red/green -0.5 SWIR2/SWIR1" in sbae.result(*arguments)["warnings"][0]
    with rasterio.open("made.tif") as file:
        assert np.median(np.abs(file.read(1) / volumes - 1)) < 1e-3
    rows = sbae.result(*arguments, "--calibration", "known.geojson")["rows"]
    assert row_of(rows, "mean", class_=None)["truth"] == pytest.approx(120, rel=1e-4)
