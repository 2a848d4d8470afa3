import uuid
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from sbae_web.jobs import runner
from sbae_web.projects.models import Project
from sbae_web.sampling.models import Screening, Verdict
from tests.helpers import row_of, write_geotiff
from tests.site.team import filled_in
from tests.site.test_sampling import GOAL, polygons
from tests.site.test_sampling import step as map_step


def is_cleared(lon):
    return lon < 10.002


@pytest.fixture
def gridded(team):
    """200 points in 1,000 ha, of which the western fifth was cleared."""
    lines = (f"g{n},{10.00025 + n % 20 / 2000},{0.0005 + n // 20 / 1000},{n % 20}\n" for n in range(200))
    file = SimpleUploadedFile("grid.csv", ("id,lon,lat,distance\n" + "".join(lines)).encode())
    page = team.post("sam", "grid", **{"grid": "", "grid-file": file})
    team.client("sam").post(page.redirect_chain[-1][0], filled_in([page.context["form"]]) | {"area": 1000})
    return team


def step(team, page, **data):
    answer = team.post("sam", page, **data)
    assert answer.redirect_chain, answer.text
    runner.run(team.project.jobs.filter(kind__startswith="grid").latest("pk").pk)
    return team.get("sam", page)


def next_point(team, name):
    answer = team.client(name).post(team.url("api:next-point"), {}, content_type="application/json")
    return answer.json() if answer.status_code == 200 else None


def answer(team, name, offer, verdict, key=None):
    url, body = (
        reverse("api:verdict", args=[key or uuid.uuid4()]),
        {"assignment": offer["assignment"], "verdict": verdict},
    )
    return team.client(name).put(url, body, content_type="application/json").status_code


def screen(team, count):
    team.post("sam", "grid-screening", open="")
    for _ in range(count):
        offer = next_point(team, "ben")
        answer(team, "ben", offer, "change" if is_cleared(offer["plot"]["lon"]) else "stable")


def draw(team, size):
    typed = filled_in([team.get("sam", "grid-subsample").context["form"]]) | {"size": size, "minimum": 5}
    typed = filled_in([team.post("sam", "grid-subsample", **typed, allocate="").context["form"]])
    step(team, "grid-subsample", **typed, draw="")


def label_and_estimate(team):
    while offer := team.next("ana"):
        team.save("ana", offer, "forest", "cropland" if is_cleared(offer["plot"]["lon"]) else None)
    form = team.get("ali", "estimates").context["form"]
    run = team.estimate(design=form["design"].value(), area=form["area"].value())
    return run, row_of(run.rows, "transition", from_="forest", to="cropland")


def test_a_screening_that_is_stopped_early_is_the_first_phase(gridded):
    assert gridded.next("ana") is None
    screen(gridded, 100)
    changed = Screening.objects.filter(verdict="change").count()
    step(gridded, "grid-subsample", basis=" screening", count=3)
    draw(gridded, 20)
    assert next_point(gridded, "ben") is None
    assert gridded.project.plots.filter(in_sample=True, screening__isnull=False).count() == 20
    draw(gridded, 30)
    assert gridded.project.plots.filter(in_sample=True).count() == 30
    run, found = label_and_estimate(gridded)
    # The screening made no mistake, so only the first phase's binomial error is left.
    assert found["estimate"] == pytest.approx(10 * changed)
    assert found["se"] == pytest.approx(10 * np.sqrt(changed * (100 - changed) / 99))
    assert "of 100 points. Their strata came from a quick look" in gridded.get("ali", "estimate", run.number).text
    gridded.post("sam", "new-campaign", name="Later", dates="2024 2026")
    gridded.project = Project.objects.get(name="Later")
    draw(gridded, 40)
    assert label_and_estimate(gridded)[1]["estimate"] == pytest.approx(10 * changed)


def test_verdicts_are_kept_once_and_the_first_persons_latest_stands(gridded):
    assert next_point(gridded, "ana") is None
    gridded.post("sam", "grid-screening", open="")
    offer, key = next_point(gridded, "ana"), uuid.uuid4()
    assert set(offer) == {"assignment", "survey_version", "plot"}
    assert answer(gridded, "ben", offer, "change") == 404
    Screening.objects.update(held_until=timezone.now() - timedelta(minutes=1))
    assert next_point(gridded, "ben") == offer
    assert [answer(gridded, "ana", offer, value, key) for value in ("stable", "stable", "change")] == [201, 200, 409]
    assert [answer(gridded, "ana", offer, "unsure"), answer(gridded, "ben", offer, "change")] == [201, 201]
    assert (Screening.objects.get().verdict, Verdict.objects.count()) == ("unsure", 3)
    assert "can no longer be removed" in gridded.post("sam", "grid", remove="").text


def test_a_raster_of_probabilities_stratifies_the_grid_and_ranks_labels_for_review(gridded, tmp_path):
    pixels = np.full((1, 100, 100), 2, "uint8")
    pixels[0, :, :25], pixels[0, :, 95:] = 90, 255
    path = write_geotiff(tmp_path / "risk.tif", pixels, north=0.01, nodata=255)
    page = step(gridded, "grid-probability", rasters=SimpleUploadedFile("risk.tif", path.read_bytes()))
    assert "Plots without one: 10." in page.text
    assert gridded.project.plots.get(key="g0").attributes == {"distance": "0", "risk": "90"}
    strata = step(gridded, "grid-subsample", basis=" probability", count=3).context["grid"].strata
    assert [(row["points"], round(row["share"], 2)) for row in strata[:2]] == [(140, 0.02), (50, 0.9)]
    draw(gridded, 200)
    assert label_and_estimate(gridded)[1]["estimate"] == pytest.approx(200)
    ranked = gridded.get("eva", "surprises").context["figures"]["surprises"]
    assert {row["key"] for row in ranked[:10]} == {f"g{n}" for n in range(4, 200, 20)}


def test_a_classifier_learns_the_probability_from_the_screening(gridded):
    screen(gridded, 20)
    assert (
        "at least 10 plots with change"
        in step(gridded, "grid-probability", columns="distance", training=" screening").text
    )
    screen(gridded, 80)
    assert "learnt from 100 plots" in step(gridded, "grid-probability", columns="distance", training=" screening").text
    scores = gridded.project.plots.values_list("lon", "change_probability")
    assert all((score > 0.5) == is_cleared(lon) for lon, score in scores)


def test_a_drawn_grid_and_its_subsample_can_be_removed_again(team, monkeypatch):
    monkeypatch.setattr("sbae_web.files.stratifying.POLYGON_PIXELS", 100_000)
    map_step(team, "design", map=polygons(wood=(10, 10.01), field=(10.01, 10.02)))
    map_step(team, "design-strata", name_1="wood", name_2="field")
    job = map_step(team, "design-allocation", **GOAL, scheme="equal:random", plots_0=80, draw="")
    assert "The grid has 80 points, in a region of 246 ha." in team.post("sam", "adopt-sample", job, grid="").text
    step(team, "grid-subsample", basis="Map class", count=3)
    draw(team, 12)
    team.post("sam", "remove-plots")
    assert (team.project.plots.count(), team.project.assignments.count()) == (80, 0)
    team.post("sam", "grid", remove="")
    assert not team.project.plots.exists()
    assert Project.objects.get().area is None


def test_an_upload_cannot_take_the_ids_of_the_grid(gridded):
    assert "points of the dense grid: g1" in gridded.upload("plots", "id,lon,lat\ng1,11,1\n").text
