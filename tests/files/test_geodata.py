import io
import json
import zipfile

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Geod

from estimation import InputError
from sbae_web.files.boundary import read_boundary, read_named_areas
from sbae_web.files.class_maps import class_hectares, open_map
from sbae_web.files.stratifying import Stratification, write_polygon_map
from tests.helpers import row_of, write_geotiff

# In UTM zone 33 north: 100 hectares on the zone's meridian, where the scale is 0.9996.
SQUARE, SQUARE_HECTARES = shapely.box(499_500, 0, 500_500, 1000), 100 / 0.9996**2


def hectares(shape):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(shape))[0]) / 1e4


def written(path, shapes, names, crs="EPSG:32633", field="name"):
    layout = {"fields": [field], "geometry_type": shapes[0].geom_type, "crs": crs}
    layout["driver"] = "KML" if path.suffix == ".kml" else None
    pyogrio.raw.write(path, shapely.to_wkb(shapes), [np.array(names, dtype=object)], **layout)
    return path.read_bytes()


def zipped(folder, *without):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path in folder.iterdir():
            if path.suffix not in without:
                archive.write(path, f"in a folder/{path.name}")
    return content.getvalue()


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "kml", "shp"])
def test_each_format_gives_the_same_place_and_area(tmp_path, suffix):
    content = written(tmp_path / f"a.{suffix}", [SQUARE], ["Équateur"])
    ((name, shape),) = read_named_areas(zipped(tmp_path) if suffix == "shp" else content, "upload")
    assert (name, shape.centroid.x, hectares(shape)) == ("Équateur", pytest.approx(15), pytest.approx(SQUARE_HECTARES))


def test_what_names_other_files_or_lacks_a_projection_is_refused(tmp_path):
    written(tmp_path / "a.shp", [SQUARE], ["a"])
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{tmp_path / "a.shp"}</SrcDataSource></OGRVRTLayer>'
    linked = SQUARE.__geo_interface__ | {"crs": {"type": "name", "properties": {"name": str(tmp_path / "a.prj")}}}
    for words, content in (
        ("no polygon", f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()),
        ("cannot be read", json.dumps(linked).encode()),
        ("cannot be read", b"SQLite format 3\0 and then nothing"),
        ("not in degrees", shapely.to_geojson(SQUARE).encode()),
        ("no projection", zipped(tmp_path, ".prj")),
        ("one shapefile", zipped(tmp_path, ".shx")),
    ):
        with pytest.raises(InputError, match=words):
            read_boundary(content, "upload")


def test_a_polygon_across_the_antimeridian_keeps_its_area(tmp_path):
    content = shapely.to_geojson(shapely.Polygon([(179.9, 66), (-179.9, 66), (-179.9, 66.1), (179.9, 66.1)]))
    write_polygon_map([("all", read_boundary(content.encode(), ""))], tmp_path / "m.tif")
    expected = hectares(shapely.box(0, 66, 0.2, 66.1))
    assert class_hectares(tmp_path / "m.tif", "") == {"1": pytest.approx(expected, rel=1e-3)}


def test_plots_can_come_from_a_geopackage(sbae):
    write_geotiff(sbae.folder / "m.tif", np.array([[[1, 2, 2, 2]]], "uint8"), west=14.99, north=0.01, degrees=0.01)
    points = list(shapely.points([499_500, 499_600, 500_500, 501_500], 500))
    written(sbae.folder / "p.gpkg", points, [*"abcd"], field="id")
    sbae.write("s.csv", "id,use\nd,F\nc,F\nb,C\na,C\n")
    rows = sbae.result("estimate", "s.csv", "--labels", "use", "--plots", "p.gpkg", "--strata", "m.tif", "--area", "8")
    assert row_of(rows["rows"], "area", class_="F")["estimate"] == pytest.approx(6)


def strata_pixels(tmp_path, pixels, **choices):
    layout = {"west": 500_000, "north": 9000, "degrees": 30, "crs": "EPSG:32633"}
    with open_map(write_geotiff(tmp_path / "in.tif", pixels[None], **layout), "") as source:
        names = Stratification(**choices).write(source, tmp_path / "out.tif")
    with open_map(tmp_path / "out.tif", "") as result:
        return dict(zip(names, result.census().pixels.tolist(), strict=True))


def test_a_buffer_is_cut_within_each_stratum_and_across_strips(tmp_path):
    pixels = np.ones((300, 10), "uint8")
    pixels[256:], pixels[:2], pixels[2], pixels[255, 5] = 2, 4, 5, 3
    names = {"1": "forest", "2": "open", "3": "loss", "4": "open", "5": ""}
    # Of the 12 pixels within two steps' distance, 4 lie below the pixel of loss.
    assert strata_pixels(tmp_path, pixels, names=names, changed=["loss"], buffer=60) == {
        **{"loss": 1, "forest": 2529 - 8, "forest · ≤ 60 m": 8},
        **{"open": 460 - 4, "open · ≤ 60 m": 4},
    }


def test_strata_are_clipped_to_regions_and_crossed_with_them(tmp_path):
    pixels = np.repeat(np.array([[1], [2]], "uint8"), 10, axis=1)
    boxes = [shapely.box(500_000, 0, 500_090, 9100), shapely.box(500_090, 0, 500_240, 9100)]
    choices = {
        "names": {"1": "a", "2": "b"},
        "regions": read_named_areas(written(tmp_path / "r.gpkg", boxes, ["W", "E"]), ""),
    }
    assert strata_pixels(tmp_path, pixels, **choices) == {"a": 8, "b": 8}
    assert strata_pixels(tmp_path, pixels, **choices, crossed=True) == {"W · a": 3, "W · b": 3, "E · a": 5, "E · b": 5}
    with pytest.raises(InputError, match="same region"):
        strata_pixels(tmp_path, pixels, **choices | {"regions": [("far", shapely.box(16, 5, 17, 6))]})


@pytest.mark.parametrize(("west", "width"), [(-180, 360), (170, 20)])
def test_a_boundary_across_the_antimeridian_clips_a_map_in_degrees(tmp_path, west, width):
    path = write_geotiff(tmp_path / "in.tif", np.ones((1, 4, width), "uint8"), west=west, north=4, degrees=1)
    ring = shapely.to_geojson(shapely.Polygon([(178, 1), (-177, 1), (-177, 3), (178, 3)]))
    with open_map(path, "") as source:
        Stratification(names={"1": "a"}, regions=[("", read_boundary(ring.encode(), ""))]).write(source, tmp_path / "o")
    with open_map(tmp_path / "o", "") as result:
        assert result.census().pixels.tolist() == [10]
