from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pyproj import Transformer

from sbae_web.imagery.pixels.drawing import draw_tile
from sbae_web.imagery.pixels.pictures import raster_picture
from sbae_web.imagery.remote import files
from tests.imagery.steps import add, as_file, decoded, edit, flat, geotiff, imagery, submit, tile_at

RED, GREEN, BLUE = (pytest.approx((*colour, 255), abs=10) for colour in np.eye(3) * 255)
NOISE = np.random.default_rng(1).integers(1, 3000, (3, 600, 600), dtype=np.uint16)


def test_a_geotiff_is_served_as_stretched_tiles_in_the_chosen_bands(team):
    # North of the equator and east of Greenwich, so it lies at a corner of tile 14/8192/8191.
    pixels = np.full((3, 100, 100), 500, dtype=np.uint16)
    pixels[2, :, :50], pixels[0, :, 50:] = 3000, 3000
    source = add(team, **as_file(geotiff(pixels, west=0, north=0.01)), bands="3, 2, 1")
    tile = decoded(team.get("ana", "tile", source.pk, 14, 8192, 8191))
    assert (tile.getpixel((25, 200)), tile.getpixel((90, 200))) == (RED, BLUE)
    assert tile.getpixel((200, 50))[3] == 0
    assert team.get("ana", "tile", source.pk, 14, 100, 100).status_code == 204


@pytest.mark.parametrize(("crs", "lon", "lat"), [("EPSG:32632", 10, 60), ("EPSG:32760", -179.999, -17)])
def test_a_projected_pixel_is_drawn_in_its_place(team, crs, lon, lat):
    east, north = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(lon, lat)
    pixels = flat(0, 0, 255, dtype=np.uint8)
    pixels[:, 100, 100] = (255, 0, 0)
    add(team, **as_file(geotiff(pixels, west=east - 1005, north=north + 1005, size=10, crs=crs)))
    layer = imagery(team)["layers"][0]
    assert layer["resolution"] == pytest.approx(10, abs=0.05)
    assert tile_at(team, layer["url"], lon, lat, z=18).colour == RED
    assert tile_at(team, layer["url"], lon, lat + 0.0001, z=18).colour == BLUE


def test_false_colour_even_when_near_infrared_is_marked_as_transparency(team):
    add(team, **as_file(geotiff(flat(255, 0, 0, 0, dtype=np.uint8), photometric="RGB", alpha="YES")), near_infrared=4)
    assert tile_at(team, imagery(team)["layers"][0]["renderings"][0]["url"]).colour == GREEN


def test_a_new_stretch_has_a_new_address(team):
    source = add(team, **as_file(geotiff(flat(1000, 2000, 0))))
    before = imagery(team)["layers"][0]["url"]
    assert "Give a low and a high value" in edit(team, source, stretch="9, 1").text
    edit(team, source, stretch="0, 2000")
    after = imagery(team)["layers"][0]["url"]
    assert after != before
    assert tile_at(team, after).colour == pytest.approx((128, 255, 0, 255), abs=5)


def test_bad_imagery_is_refused_and_leaves_no_file(team, settings):
    pointer = b'<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand dataType="Byte" band="1"/></VRTDataset>'
    assert "cannot be read as a GeoTIFF" in submit(team, **as_file(pointer)).text
    assert "no projection" in submit(team, **as_file(geotiff(flat(1), crs=None))).text
    assert "no band 4" in submit(team, **as_file(geotiff(flat(1))), bands="4").text
    assert "only empty pixels" in submit(team, **as_file(geotiff(flat(0), nodata=0))).text
    assert "true red" in submit(team, **as_file(geotiff(flat(1, 2, 3))), near_infrared=1).text
    assert "needs the day" in submit(team, None, **as_file(geotiff(flat(1)))).text
    for address in ("javascript:alert(1)//{z}/{x}/{y}", "https://example.org/{z}/{x}/{row}"):
        assert "must start with" in submit(team, kind="xyz", url=address).text
    assert not team.project.sources.exists()
    assert not list(settings.MEDIA_ROOT.rglob("*.tif"))


def test_a_file_cannot_send_gdal_elsewhere(team, private):
    content = geotiff(NOISE, tags={"ns": "OVERVIEWS", "OVERVIEW_FILE": f"/vsicurl/{private.url}/a.tif"})
    assert "refers to another file" in submit(team, **as_file(content)).text
    assert "not on the public internet" in submit(team, kind="cog", url=f"{private.url}/a.tif").text
    assert not private.requests


def test_a_remote_file_gives_the_same_tiles_as_its_upload_from_any_thread(team, provider):
    provider.routes["/a.tif"] = content = geotiff(NOISE, tiled=True)
    sources = [add(team, **as_file(content)), add(team, kind="cog", url=f"{provider.url}/a.tif")]
    with ThreadPoolExecutor(8) as pool:
        tiles = pool.map(lambda source: draw_tile(raster_picture(source), "", 15, 17294, 16302).tobytes(), sources * 24)
    assert len(set(tiles)) == 1
    assert {request.path for request in provider.requests} == {"/a.tif"}


def test_a_failed_read_is_no_empty_tile_and_is_not_cached(team, provider, caplog):
    provider.routes["/a.tif"] = content = geotiff(NOISE, tiled=True, compress="deflate")
    add(team, kind="cog", url=f"{provider.url}/a.tif?token=hush-hush")
    url = imagery(team)["layers"][0]["url"]
    files._blocks.clear()
    provider.routes["/a.tif"] = lambda request: content if "=0-" in request.headers["Range"] else (503, {}, b"")
    failed = tile_at(team, url)
    assert (failed.status_code, failed.text) == (502, "127.0.0.1 answered with error 503.")
    provider.routes["/a.tif"] = content
    assert tile_at(team, url).status_code == 200
    files._blocks.clear()
    provider.routes.clear()
    assert tile_at(team, url).status_code == 200
    assert "hush" not in caplog.text


def test_a_server_without_ranges_is_named_as_the_cause(team, provider):
    provider.routes["/a.tif"] = (200, {}, geotiff(NOISE))
    assert "does not send parts of a file" in submit(team, kind="cog", url=f"{provider.url}/a.tif").text
