import json

import pytest
import shapely
from django.core.files.uploadedfile import SimpleUploadedFile

from sbae_web.jobs import runner
from sbae_web.sampling.models import Draft
from tests.helpers import row_of

GOAL = {"goal": "size", "amount": 40, "method": "equal", "minimum": 2, "seed": 5}
# At the equator a degree is 111,319.5 m wide and 110,574.3 m high.
SQUARE = 1113.195 * 1105.743 / 10_000


def polygons(**edges):
    features = [
        {"properties": {"use": name}, "geometry": shapely.box(west, 0, east, 0.01).__geo_interface__}
        for name, (west, east) in edges.items()
    ]
    return SimpleUploadedFile("areas.geojson", json.dumps({"features": features}).encode())


def step(team, page, **data):
    answer = team.post("sam", page, **data)
    assert answer.redirect_chain, answer.context["form"].errors
    runner.run(job := Draft.objects.get(project=team.project).job_id)
    return job


@pytest.fixture(autouse=True)
def coarse_polygons(monkeypatch):
    monkeypatch.setattr("sbae_web.files.stratifying.POLYGON_PIXELS", 1_000_000)


def test_a_map_of_polygons_leads_to_an_estimate_of_its_areas(team):
    step(team, "design", map=polygons(wood=(10, 10.03), field=(10.03, 10.04)))
    step(team, "design-strata", name_1="wood", name_2="field")
    wishes = GOAL | {"scheme": "stratified:balanced"}
    assert (
        "at least two plots. Correct: wood" in team.post("sam", "design-allocation", **wishes, plots_0=5, draw="").text
    )
    stale = step(team, "design-allocation", **wishes, plots_0=2, plots_1=2, draw="")
    draw = step(team, "design-allocation", **wishes, plots_0=5, plots_1=3, draw="")
    assert "changed since this preview" in team.post("sam", "adopt-sample", stale).text
    assert "New plots: 8." in team.post("sam", "adopt-sample", draw).text
    assert "changed since this preview" in team.post("sam", "adopt-sample", draw).text
    assert team.project.plots.count() == 8
    assert team.project.plots.filter(lon__lt=10.03)[0].inclusion_per_ha == pytest.approx(1 / SQUARE, rel=0.003)
    while offer := team.next("ana"):
        team.save("ana", offer, "forest" if offer["plot"]["lon"] < 10.03 else "cropland")
    run = team.estimate()
    assert row_of(run.rows, "area", date="2018", class_="forest")["estimate"] == pytest.approx(3 * SQUARE, rel=0.003)
    assert "pattern “balanced” and the seed 5." in team.get("ali", "estimate", run.number).text


def test_a_boundary_alone_gives_a_systematic_sample(team):
    step(team, "design", boundary=polygons(all=(10, 10.02)))
    step(team, "design-strata", name_1="all")
    wishes = GOAL | {"scheme": "equal:hexagonal", "goal": "margin", "amount": 20, "a_0": 50}
    # 1.96^2 / 0.2^2 is 96.04.
    assert "Plots: 97." in team.post("sam", "design-allocation", **wishes, allocate="").text
    team.post("sam", "adopt-sample", step(team, "design-allocation", **wishes, plots_0=97, draw=""))
    team.project.refresh_from_db()
    assert team.project.design == "systematic"
    assert team.project.plots.count() == pytest.approx(97, abs=15)


def test_a_boundary_that_misses_the_map_is_refused(team):
    step(team, "design", map=polygons(wood=(10, 10.01)), boundary=polygons(far=(11, 11.01)))
    step(team, "design-strata", name_1="wood")
    assert "both are of the same region" in team.get("sam", "design-allocation").text
