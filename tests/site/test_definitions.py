"""Activities, domains and maps, from their pages to the estimate."""

import json

import numpy as np
import pytest
import shapely
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.helpers import row_of, write_geotiff


def upload_domains(team, replace="", **edges):
    features = [
        {"properties": {"name": name}, "geometry": shapely.box(west, 0, east, 1).__geo_interface__}
        for name, (west, east) in edges.items()
    ]
    file = SimpleUploadedFile("d.geojson", json.dumps({"features": features}).encode())
    return team.post(
        "ali",
        "definitions",
        domains="",
        **{"domains-column": "Province", "domains-file": file, "domains-replace": replace},
    )


def upload_map(team, path, pixels):
    write_geotiff(path, np.array([[pixels]], dtype="uint8"), west=9.9995, north=0.901, degrees=0.002)
    file = SimpleUploadedFile("m.tif", path.read_bytes())
    return team.post("ali", "definitions", map="", **{"map-name": "New map", "map-file": file})


def test_an_activity_is_reported_in_total_and_per_year(cleared):
    assert "Tick at least one" in cleared.post("ali", "new-activity", name="Loss").text
    cleared.post("ali", "new-activity", name="Loss", chosen=["1-2", "1-3"])
    run = cleared.estimate()
    assert row_of(run.rows, "activity", activity="Loss")["estimate"] == pytest.approx(300)
    assert row_of(run.rows, "activity_rate", activity="Loss")["estimate"] == pytest.approx(50)
    cleared.post("ali", "activity", cleared.project.activities.get().pk, remove="")
    assert "Loss: Forest land → Cropland; Forest land → Grassland" in cleared.get("ali", "estimate", run.number).text


def test_a_boundary_file_gives_domains(cleared):
    assert "overlap at plot" in upload_domains(cleared, West=(9, 10.01), East=(10, 11)).text
    assert "No plot lies" in upload_domains(cleared, Far=(50, 51)).text
    upload_domains(cleared, Wrong=(9, 11))
    assert "already have a column" in upload_domains(cleared, West=(9, 11)).text
    assert "outside all of them: 2" in upload_domains(cleared, "on", West=(9, 10.0035), East=(10.0035, 10.0175)).text
    rows = cleared.estimate(domain="Province").rows
    lost = {part: row_of(rows, "transition", domain=part, from_="forest", to="cropland") for part in ("West", "East")}
    assert (lost["West"]["estimate"], lost["East"]["estimate"]) == pytest.approx((200, 100))
    assert row_of(rows, "area", domain="(blank)", date="2018", class_="forest")["estimate"] == pytest.approx(100)


def test_a_new_map_is_checked_and_post_stratifies(cleared, tmp_path):
    assert "off the map" in upload_map(cleared, tmp_path / "m.tif", [1] * 9).text
    # It shows cropland at the first 8 of the 20 plots, and on 8 of its 16 pixels.
    upload_map(cleared, tmp_path / "m.tif", [1] * 4 + [2] * 8 + [1] * 4)
    assert "Say what these values" in cleared.get("ali", "estimate", cleared.estimate(map="New map").number).text
    sizes = {"size_0": 500, "size_1": 500}
    cleared.post("ali", "map", cleared.project.maps.get().pk, **sizes, meaning_0="ccropland", meaning_1="cforest")
    rows = cleared.estimate(map="New map").rows
    assert row_of(rows, "users_accuracy", class_="cropland")["estimate"] == pytest.approx(6 / 8)
    assert row_of(rows, "overall_accuracy")["estimate"] == pytest.approx(18 / 20)
    for design in ("stratified", "post-stratified"):
        rows = cleared.estimate(post_strata="New map", design=design).rows
        assert row_of(rows, "area", date="2024", class_="cropland")["estimate"] == pytest.approx(500 * 6 / 8)


def test_merged_strata_weigh_their_plots_alike(sampled):
    sampled.upload("labels", "plot_id,2018,2024\nplot-0,forest,forest\nplot-2,forest,forest\nplot-1,other,other\n")
    run = sampled.estimate(merge_0="hills")
    assert row_of(run.rows, "area", date="2018", class_="other")["estimate"] == pytest.approx(1000 / 3)
    assert "These strata were merged" in sampled.get("ali", "estimate", run.number).text


def test_a_map_of_activities_is_checked_on_its_own_activities_alone(cleared, tmp_path):
    def page(**settings):
        return cleared.get("ali", "estimate", cleared.estimate(map="New map", **settings).number).text

    cleared.post("ali", "new-activity", name="All loss", chosen=["1-2", "1-3"])
    cleared.post("ali", "new-activity", name="Farms", chosen=["1-2"])
    upload_map(cleared, tmp_path / "m.tif", [1] * 3 + [2] * 8)
    address = ("map", cleared.project.maps.get().pk)
    cleared.post("ali", *address, size_0=900, size_1=2100, meaning_0="aFarms", meaning_1="a(none)")
    cleared.post("ali", "activity", cleared.project.activities.last().pk, name="Fields", chosen=["1-2"])
    assert row_of(cleared.estimate(map="New map").rows, "users_accuracy", class_="Fields")["estimate"] == pytest.approx(
        1
    )
    assert "sum to 3000, and were scaled" in page()
    assert "only with point labels at two or more dates" in page(dates=["t2"])
    cleared.post("ali", *address, meaning_0="aFields", meaning_1="aAll loss")
    assert "count as the first of: All loss, Fields" in page()
    cleared.post("ali", *address, meaning_0="ccropland", meaning_1="cforest")
    assert "checked against the labels of 2018" in page(dates=["t1"])


def test_the_api_defines_all_three(cleared, tmp_path):
    def send(method, *address, who="ali", **body):
        is_json = {} if "file" in body else {"content_type": "application/json"}
        return getattr(cleared.client(who), method)(cleared.url(*address), body, **is_json)

    loss = {"name": "Loss", "legend": "land_use", "transitions": [["forest", "cropland"]]}
    assert "forest>mine" in send("post", "api:activities", **loss | {"transitions": [["forest", "mine"]]}).text
    activity = send("post", "api:activities", **loss).json()["id"]
    assert "already there" in send("post", "api:activities", **loss).text
    west = {"properties": {"name": "West"}, "geometry": shapely.box(9, 0, 10.0035, 1).__geo_interface__}
    file = SimpleUploadedFile("d.geojson", json.dumps(west).encode())
    assert send("post", "api:domains", column="Part", file=file).json() == {"outside": 16}
    pixels = np.array([[[1] * 3 + [2] * 7]], dtype="uint8")
    with write_geotiff(tmp_path / "m.tif", pixels, west=9.9995, north=0.901, degrees=0.002).open("rb") as file:
        address = ("api:map", send("post", "api:maps", name="M", file=file).json()["id"])
    send("put", *address, of_activities=True, meanings={"1": "Loss", "2": "(none)"})
    rows = cleared.estimate(map="M", domain="Part").rows
    assert row_of(rows, "activity", domain="West")["estimate"] == pytest.approx(200)
    assert row_of(rows, "overall_accuracy")["estimate"] == pytest.approx(1)
    assert send("post", "api:domains", who="ana").status_code == 403
    for target in (address, ("api:activity", activity)):
        assert [send("delete", *target, who=who).status_code for who in ("ana", "ali", "ali")] == [403, 204, 404]
