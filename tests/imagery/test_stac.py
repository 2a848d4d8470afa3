import datetime
import json
from dataclasses import replace

import numpy as np
import pytest

from sbae_web.imagery.layers import imagery_record
from sbae_web.imagery.preparation import prepare_plots
from sbae_web.imagery.presets import PRESETS
from sbae_web.imagery.stac.periods import periods
from sbae_web.projects.models import SurveyDate
from tests.imagery.steps import add, flat, geotiff, imagery, plot, prepare, run_jobs, submit, tile_at

FOREST = {"red": 500, "green": 700, "blue": 400, "nir": 4500}


class Catalogue:
    """Simulated scenes, served one to a page."""

    def __init__(self, provider):
        self.provider, self.items = provider, []
        self.link = lambda at: {"href": "/search", "method": "POST", "body": {"at": at}, "merge": True}
        provider.routes |= {"/search": self.search, "/collections/c": {"id": "c"}}

    def scene(self, day, cover=0, masks=None, values=FOREST, calibration=None, root=None, **properties):
        assets = {}
        for key, pixels in ({key: flat(value) for key, value in values.items()} | (masks or {})).items():
            self.provider.routes[f"/{day}/{key}.tif"] = geotiff(pixels, compress="deflate")
            assets[key] = {"href": f"{root or self.provider.url}/{day}/{key}.tif", "type": "image/tiff", "gsd": 10}
            if calibration and key in values:
                assets[key]["raster:bands"] = [calibration]
        properties |= {"datetime": f"{day}T10:00:00Z", "eo:cloud_cover": cover}
        self.items.append(
            {"id": f"S-{day}", "bbox": [9.99, 0.89, 10.01, 0.91], "properties": properties, "assets": assets}
        )

    def search(self, request):
        asked = request.body or json.loads(request.query["q"])
        self.asked, at = asked, asked.get("at", 0)
        first, last = asked["datetime"].split("/")
        found = [item for item in self.items if first <= item["properties"]["datetime"] <= last]
        return {"features": found[at : at + 1], "links": [{"rel": "next", **self.link(at + 1)}] * (at + 1 < len(found))}

    def connect(self, team):
        return add(team, kind="stac", url=self.provider.url, collection="c")


@pytest.fixture
def catalogue(provider):
    return Catalogue(provider)


def chosen(team, number=0):
    return {key: entry["acquired"] for key, entry in imagery_record(team.project, plot(team, number), {}).items()}


@pytest.mark.parametrize("paging", ["POST", "GET"])
def test_clearest_is_over_the_plot_with_a_mask_and_by_cover_without(team, catalogue, paging):
    if paging == "GET":
        catalogue.link = lambda at: {"href": "/search?q=" + json.dumps(catalogue.asked | {"at": at})}
    shadowed = flat(4, dtype=np.uint8)
    shadowed[0, 95:105, 95:105] = 3
    catalogue.scene("2018-07-01", 1, {"scl": shadowed})
    catalogue.scene("2018-07-03", 0, {"scl": flat(0, dtype=np.uint8)})
    catalogue.scene("2018-08-20", 60, {"scl": flat(4, dtype=np.uint8)})
    catalogue.scene("2019-06-01", 9, {"scl": flat(9, dtype=np.uint8)})
    catalogue.scene("2020-07-01", 40)
    catalogue.scene("2020-05-01", 3)
    source = catalogue.connect(team)
    assert imagery(team) == {"layers": [], "defaults": {"t1": None, "t2": None}, "series": None, "pending": True}
    prepare(team)
    assert chosen(team) == {"t1": "2018-08-20", "t2": "2020-05-01"}
    assert chosen(team, 4)["t1"] == "2018-07-01"
    found = imagery(team)
    assert [(point["value"], point["cloudy"]) for point in found["series"]["points"]] == [
        (0.8, False),
        (None, True),
        (0.8, False),
    ]
    layer = found["layers"][0]
    assert (layer["id"], layer["dates"], layer["resolution"]) == (found["defaults"]["t1"], ["t1"], 10)
    assert np.argmax(tile_at(team, layer["url"]).colour[:3]) == 1
    assert np.argmax(tile_at(team, layer["renderings"][0]["url"]).colour[:3]) == 0
    assert tile_at(team, layer["url"], lon=12).status_code == 204
    assert found["defaults"]["t2"] in team.get("sam", "imagery").text
    team.post("sam", "remove-imagery", source.pk)
    assert imagery_record(team.project, plot(team), {"t2": layer["id"]})["t2"]["name"] == "c (S-2018-08-20)"


OFFSET = {"scale": 0.0001, "offset": -0.1, "nodata": 0}


@pytest.mark.parametrize(
    ("added", "calibration", "properties"),
    [
        (1000, OFFSET, {}),
        (1000, OFFSET, {"earthsearch:boa_offset_applied": False}),
        (0, OFFSET, {"earthsearch:boa_offset_applied": True}),
        (0, OFFSET, {"earthsearch:boa_offset_applied": False}),
        (1000, None, {"s2:processing_baseline": "04.00"}),
        (0, None, {"s2:processing_baseline": "03.01"}),
    ],
)
def test_the_same_forest_has_the_same_ndvi_however_it_is_stored(team, catalogue, added, calibration, properties):
    values = {key: value + added for key, value in FOREST.items()}
    catalogue.scene("2018-07-01", values=values, calibration=calibration, **properties)
    catalogue.connect(team)
    prepare(team)
    assert imagery(team)["series"]["points"][0]["value"] == pytest.approx((0.45 - 0.05) / (0.45 + 0.05))


def test_landsat_is_read_with_a_token_that_is_renewed_and_never_shown(team, catalogue, provider, monkeypatch):
    mock = {"url": provider.url, "collection": "c", "token_url": f"{provider.url}/token", "token_hosts": "127.0.0.1"}
    monkeypatch.setitem(PRESETS, "planetary-landsat", replace(PRESETS["planetary-landsat"], **mock))
    expiries = iter(["2001-01-01T00:00:00Z", "2999-01-01T00:00:00Z"])
    provider.routes["/token"] = lambda _: {"msft:expiry": (expiry := next(expiries)), "token": f"sig=hush{expiry[:4]}"}
    landsat = {"values": {"red": 8000, "green": 9000, "blue": 8000, "nir08": 20000}}
    landsat["calibration"] = {"scale": 0.0000275, "offset": -0.2}
    # The values of USGS's table for "high confidence cloud" and "clear with lows set".
    catalogue.scene("2018-07-01", 1, {"qa_pixel": flat(22280)}, **landsat)
    catalogue.scene("2018-07-17", 30, {"qa_pixel": flat(21824)}, **landsat)
    add(team, kind="planetary-landsat")
    prepare(team)
    point = imagery(team)["series"]["points"][0]
    assert (point["date"], point["value"]) == ("2018-07-17", pytest.approx(0.33 / 0.37, abs=1e-4))
    assert (len(provider.asked("/token")), provider.asked("/2018-07-17/red.tif")[0].query) == (2, {"sig": "hush2999"})
    assert "hush" not in json.dumps([imagery(team), list(team.project.sources.values_list("scenes__channels"))])


@pytest.mark.parametrize("way", ["asset", "next page", "s3"])
def test_a_catalogue_cannot_lead_the_server_elsewhere(team, catalogue, private, way):
    for day in ("2018-07-01", "2018-07-02"):
        catalogue.scene(day, root={"asset": private.url, "s3": "s3://bucket"}.get(way))
    if way == "next page":
        catalogue.link = lambda _: {"href": private.url}
    catalogue.connect(team)
    prepare(team)
    assert ("s3:// addresses" if way == "s3" else "not on the public internet") in team.get("sam", "imagery").text
    assert not private.requests


def test_a_failing_service_is_left_alone_until_the_supervisor_asks(team, catalogue, provider):
    catalogue.scene("2018-07-01")
    catalogue.connect(team)
    provider.routes["/search"] = (429, {}, b"")
    for _ in range(3):
        prepare_plots(project=team.project, plot_ids=[plot(team, n).pk for n in range(5)], user=team.user("ana"))
        run_jobs(team)
    assert (len(provider.asked("/search")), team.project.jobs.count(), imagery(team)["pending"]) == (3, 1, True)
    page = team.get("sam", "imagery").text
    assert "failed for 3 plots" in page and "too many requests" in page
    provider.routes["/search"] = catalogue.search
    prepare(team)
    assert (chosen(team), imagery(team)["pending"]) == ({"t1": "2018-07-01"}, False)
    assert "failed for" not in team.get("sam", "imagery").text


def test_a_missing_file_or_collection(team, catalogue, provider):
    assert (
        "collection other could not be opened" in submit(team, kind="stac", url=provider.url, collection="other").text
    )
    catalogue.scene("2018-07-01", 0)
    catalogue.scene("2018-07-11", 5)
    del provider.routes["/2018-07-01/red.tif"]
    catalogue.connect(team)
    prepare(team)
    assert chosen(team) == {"t1": "2018-07-11"}


def test_close_dates_never_share_a_scene():
    dates = [SurveyDate(key=key, target=datetime.date(2020, 3, day)) for key, day in (("t1", 1), ("t2", 21))]
    spans = [(str(period.first), str(period.last)) for period in periods(dates, 30)]
    assert spans == [("2020-01-31", "2020-03-11"), ("2020-03-12", "2020-04-20")]
