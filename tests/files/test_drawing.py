import csv
import io

import numpy as np
import pytest
from pyproj import Geod
from scipy import spatial, stats

from estimation import Design, DesignKind, Strata
from sbae_web.files.class_maps import open_map
from sbae_web.files.drawing import Drawing, Pattern
from tests.helpers import write_geotiff

# Not a round number, so that no rounded coordinate falls exactly on an edge.
PIXEL = np.pi * 1e-4
MERCATOR_AT_70 = 11_068_715.66


def hectares_between(south, north, degrees_wide):
    edge = np.linspace(0, degrees_wide, 2000)
    return Geod(ellps="WGS84").polygon_area_perimeter([*edge, *edge[::-1]], [south] * 2000 + [north] * 2000)[0] / 1e4


def places(rows):
    return np.array([(row["lon"], row["lat"]) for row in rows]).T


@pytest.fixture(params=["degrees", "mercator"])
def tall_map(request, tmp_path):
    """From the equator to 70° north, across the antimeridian in degrees."""
    if request.param == "degrees":
        return write_geotiff(tmp_path / "m.tif", np.ones((1, 700, 100), "uint8"), west=175, north=70, degrees=0.1)
    layout = {"west": 0, "north": MERCATOR_AT_70, "degrees": MERCATOR_AT_70 / 1000, "crs": "EPSG:3857"}
    return write_geotiff(tmp_path / "m.tif", np.ones((1, 1000, 100), "uint8"), **layout)


@pytest.mark.parametrize("pattern", Pattern)
def test_chances_are_even_on_the_ground_from_0_to_70_degrees(tall_map, pattern):
    with open_map(tall_map, "") as class_map:
        census = class_map.census()
        rows = Drawing(class_map, census, pattern, seed=1).overall(4000)
        width = 10 if class_map.dataset.crs.is_geographic else np.degrees(MERCATOR_AT_70 / 10 / 6378137)
    bands = np.array([hectares_between(south, south + 10, width) for south in range(0, 70, 10)])
    assert census.hectares[0] == pytest.approx(bands.sum(), rel=1e-4)
    lons, lats = places(rows)
    assert len(rows) == pytest.approx(4000, rel=0.02)
    assert rows[0]["inclusion_per_ha"] == pytest.approx(4000 / bands.sum(), rel=1e-4)
    counts = np.histogram(lats, range(0, 71, 10))[0]
    assert stats.chisquare(counts, len(rows) * bands / bands.sum()).pvalue > 0.001
    assert np.abs(lons).max() <= 180
    assert (lons < 0).mean() == pytest.approx(0.5 * (width == 10), abs=0.03)


@pytest.mark.parametrize("pattern", Pattern)
def test_each_pattern_is_unbiased_with_an_honest_interval(tmp_path, pattern):
    """On a simulated landscape, whose forest follows the map only roughly."""
    random, (row, column) = np.random.default_rng(0), np.indices((120, 300))
    trend = np.sin(row / 17) + np.cos(column / 23)
    forest, mapped = trend + random.normal(size=row.shape) > 0.8, 1 + (trend > 0.8)
    path = write_geotiff(tmp_path / "m.tif", mapped[None].astype("uint8"), degrees=PIXEL)
    found = []
    with open_map(path, "") as class_map:
        census = class_map.census()
        for seed in range(300):
            drawing = Drawing(class_map, census, pattern, seed)
            rows = drawing.overall(200) if pattern.is_grid else drawing.by_stratum([150, 50])
            lons, lats = places(rows)
            cells = ((1 - lats) // PIXEL).astype(int), ((lons - 10) // PIXEL).astype(int)
            assert [row["stratum"] for row in rows] == mapped[cells].astype(str).tolist()
            strata = Strata(("1", "2"), census.hectares, mapped[cells] - 1)
            design = Design.simple(len(rows)) if pattern.is_grid else Design(DesignKind.STRATIFIED, strata)
            (result,) = design.total(forest[cells]).rows([{}], 0.95)
            found.append((result["estimate"], result["ci_low"] <= forest.mean() <= result["ci_high"]))
    estimates, held = np.array(found).T
    assert abs(estimates.mean() - forest.mean()) < 3 * stats.sem(estimates)
    assert held.mean() > 0.912


def test_grids_have_their_shape_and_a_balanced_sample_is_spread_out(tmp_path):
    def gaps(pattern):
        lons, lats = places(Drawing(class_map, class_map.census(), Pattern(pattern), 3).overall(400))
        metres = np.column_stack([lons * 111_305, lats * 110_575])
        return np.median(spatial.KDTree(metres).query(metres, 7)[0][:, 1:], axis=0) / cell**0.5

    with open_map(write_geotiff(tmp_path / "m.tif", np.ones((1, 600, 600), "uint8")), "") as class_map:
        cell = class_map.census().hectares[0] * 1e4 / 400
        assert gaps("square") == pytest.approx([1, 1, 1, 1, 2**0.5, 2**0.5], rel=0.001)
        assert gaps("hexagonal") == pytest.approx([(2 / 3**0.5) ** 0.5] * 6, rel=0.001)
        assert gaps("balanced")[0] > 1.2 * gaps("random")[0]


def test_the_commands_lead_from_a_map_to_repeatable_plots(sbae):
    write_geotiff(sbae.folder / "m.tif", np.array([[[0, 7, 9, 9]] * 5], "uint8"), nodata=0)
    sbae.write("h.csv", sbae.run("strata", "m.tif", "--format", "csv")[1].out)
    allocation = sbae.run("allocate", "h.csv", "--size", "9", "--method", "proportional", "--format", "csv")[1].out
    sbae.write("n.csv", allocation)
    first, again, other = (sbae.run("draw", "m.tif", "--allocation", "n.csv", "--seed", seed)[1].out for seed in "112")
    assert first == again != other
    assert sorted(row["stratum"] for row in csv.DictReader(io.StringIO(first))) == [*"777999999"]
    sbae.write("n.csv", "stratum,plots\n7,6\n9,2\n")
    assert "fewer pixels than plots: 7" in sbae.refusal("draw", "m.tif", "--allocation", "n.csv", "--seed", "1")
    sbae.write("n.csv", "stratum,plots\n7,2\n")
    assert "Correct: 9" in sbae.refusal("draw", "m.tif", "--allocation", "n.csv", "--seed", "1")


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_what_is_no_map_of_classes_is_refused(sbae):
    for words, pixels, options in (
        ("no projection", np.ones((1, 4, 4), "uint8"), {"crs": None}),
        ("measurements", np.full((1, 4, 4), 0.37, "float32"), {}),
        ("measurements", np.arange(400, dtype="int16").reshape(1, 20, 20), {}),
        ("several bands", np.ones((3, 4, 4), "uint8"), {}),
        ("no pixel", np.ones((1, 4, 4), "uint8"), {"nodata": 1}),
    ):
        write_geotiff(sbae.folder / "m.tif", pixels, **options)
        assert words in sbae.refusal("strata", "m.tif")
    write_geotiff(sbae.folder / "real.tif", np.ones((1, 4, 4), "uint8"))
    source = '<SimpleSource><SourceFilename relativeToVRT="1">real.tif</SourceFilename></SimpleSource>'
    sbae.write(
        "m.tif", f'<VRTDataset rasterXSize="4" rasterYSize="4"><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>'
    )
    assert "cannot be read as a GeoTIFF" in sbae.refusal("strata", "m.tif")
