"""Adding plots to a running project, and carrying its plots into a new campaign."""

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from sbae_web.projects.models import Project
from tests.helpers import row_of, write_geotiff
from tests.site.team import filled_in
from tests.site.test_sampling import GOAL, step

# The maps are 100 by 100 pixels of 0.0001 degrees, at the equator.
WHOLE = 1113.195 * 1105.743 / 10_000


@pytest.fixture
def raster(tmp_path):
    def made(*edges):
        """Classes 1, 2 and so on from west to east, which change at these columns."""
        pixels = np.broadcast_to(np.digitize(np.arange(100), edges) + 1, (1, 100, 100)).astype("uint8")
        return SimpleUploadedFile("map.tif", write_geotiff(tmp_path / "map.tif", pixels, north=0.01).read_bytes())

    return made


def label(team, cleared):
    """Land is cleared between these columns of the maps."""
    while offer := team.next("ana"):
        column = (offer["plot"]["lon"] - 10) * 10_000
        team.save("ana", offer, "forest", "cropland" if cleared[0] <= column < cleared[1] else None)


def add(team, **changes):
    typed = filled_in([team.get("sam", "design-allocation").context["form"]]) | changes
    typed = filled_in([team.post("sam", "design-allocation", **typed, allocate="").context["form"]])
    page = team.post("sam", "adopt-sample", step(team, "design-allocation", **typed, draw=""))
    team.project.refresh_from_db()
    return page


def loss(run):
    return row_of(run.rows, "transition", from_="forest", to="cropland", domain=None)


@pytest.fixture
def drawn(team, raster):
    """20 plots in the stable 80%, and 20 in the mapped loss, of which the first half was truly cleared."""
    step(team, "design", map=raster(80))
    step(team, "design-strata", name_1="stable", name_2="loss")
    draw = step(team, "design-allocation", **GOAL, scheme="stratified:balanced", plots_0=20, plots_1=20, draw="")
    team.post("sam", "adopt-sample", draw)
    label(team, (80, 90))
    return team


def test_added_plots_join_the_queue_and_reach_the_margin(drawn):
    before = {plot.key: plot.lon for plot in drawn.project.plots.all()}
    step(drawn, "design", keep="")
    add(drawn, margin_a=20, minimum=2, allowance="")
    plots = drawn.project.plots
    assert {plot.key: plot.lon for plot in plots.filter(key__in=before)} == before
    assert plots.filter(stratum__name="stable").count() == 20
    count = plots.filter(stratum__name="loss").count()
    assert plots.values("lon").distinct().count() == 20 + count > 80
    assert [plot.inclusion_per_ha for plot in plots.filter(stratum__name="loss")] == pytest.approx(
        [count / (0.2 * WHOLE)] * count, rel=1e-3
    )
    label(drawn, (80, 90))
    found = loss(run := drawn.estimate())
    assert found["ci_low"] < 0.1 * WHOLE < found["ci_high"]
    assert 1.96 * found["se"] / found["estimate"] == pytest.approx(0.2, abs=0.04)
    report = drawn.get("ali", "estimate", run.number).text
    assert f"{count - 20} plots were added" in report
    assert "no allowance" in report


def test_a_buffer_after_labelling_is_cut_within_its_stratum_and_the_report_says_so(drawn):
    drawn.post("ali", "definitions", **{"map": "", "map-name": "Strata"})
    step(drawn, "design")
    names = {f"name_{row['value']}": row["name"] for row in drawn.get("sam", "design-strata").context["form"].classes}
    change = next(name for name, value in names.items() if value == "loss").replace("name", "change")
    step(drawn, "design-strata", **names, **{change: "on"}, buffer=112)
    add(drawn, class_a="", minimum=8)
    sizes = dict(drawn.project.strata.values_list("name", "size"))
    assert sizes == pytest.approx({"loss": 0.2 * WHOLE, "stable": 0.7 * WHOLE, "stable · ≤ 112 m": 0.1 * WHOLE}, 1e-3)
    assert drawn.project.plots.filter(lon__range=(10.007, 10.008), stratum__name__contains="112").count() == 8
    label(drawn, (80, 90))
    assert "A buffer of 112 m became a stratum" in drawn.get("ali", "estimate", drawn.estimate().number).text


def test_a_new_campaign_keeps_the_plots_and_weights_a_newly_changed_stratum(drawn, raster):
    drawn.project.activities.create(
        legend=drawn.project.questions.get(), name="Loss", transitions=[["forest", "other"]]
    )
    earlier = drawn.project
    drawn.post("sam", "new-campaign", name="Later", dates="2024 2026")
    drawn.project = Project.objects.get(name="Later")
    assert drawn.project.activities.get().legend.project == drawn.project
    assert drawn.next("ben", details=True)["earlier"][0]["campaign"] == "Test"
    step(drawn, "design", map=raster(30, 34))
    step(drawn, "design-strata", name_2="new loss")
    assert "New plots" in add(drawn, minimum=10).text
    kept = set(earlier.plots.values_list("key", "lon"))
    assert kept < set(drawn.project.plots.values_list("key", "lon"))
    assert drawn.project.plots.filter(stratum__name="stable · new loss").count() == 10
    assert earlier.strata.count() == 2
    label(drawn, (30, 34))
    assert loss(run := drawn.estimate())["estimate"] == pytest.approx(0.04 * WHOLE, rel=1e-3)
    assert "40 permanent plots were carried over" in drawn.get("ali", "estimate", run.number).text


def upload_grid(team, strata=lambda column: "all"):
    places = [(column, row) for column in range(5, 100, 10) for row in range(10, 100, 20)]
    lines = (f"{x}-{y},{10 + x / 1e4},{y / 1e4},{strata(x)},north\n" for x, y in places)
    team.upload("plots", "id,lon,lat,stratum,district\n" + "".join(lines))


def test_an_uploaded_systematic_sample_gets_a_second_grid(team, raster):
    Project.objects.update(design="systematic", area=WHOLE)
    upload_grid(team)
    label(team, (90, 100))
    step(team, "design", map=raster(90))
    step(team, "design-strata", name_1="stable", name_2="loss")
    assert "lack these columns: district" in add(team, class_a="", minimum=30).text
    new = np.array(team.project.plots.filter(attributes={}).values_list("lon", "lat"))
    # The stratum has 5 plots, so each of 25 cells gets one more. A degree of latitude is 110,574.3 m.
    spacings = np.diff(np.unique(new[:, 1].round(6))) * 110_574.3
    assert spacings == pytest.approx([(WHOLE * 1000 / 25) ** 0.5] * 15, rel=0.01)
    assert team.project.design == "stratified"
    label(team, (90, 100))
    assert loss(team.estimate())["estimate"] == pytest.approx(0.1 * WHOLE, rel=1e-3)
    assert "were added after the column" in team.get("ali", "estimate", team.estimate(domain="district").number).text


@pytest.mark.parametrize(
    ("edge", "areas", "fault"),
    [
        (70, (0.8, 0.2), "lie in another stratum: 75-10"),
        (80, (0.75, 0.25), "other areas"),
        (80, (0.4, 0.1), "covers 123 ha"),
    ],
)
def test_a_stratified_sample_takes_only_the_map_that_it_was_drawn_from(team, raster, edge, areas, fault):
    upload_grid(team, lambda column: "stable" if column < 80 else "loss")
    team.upload("strata", f"stratum,area\nstable,{areas[0] * WHOLE}\nloss,{areas[1] * WHOLE}\n")
    step(team, "design", map=raster(edge))
    step(team, "design-strata", name_1="stable", name_2="loss")
    assert fault in team.get("sam", "design-allocation").text


def test_a_preview_is_void_once_the_sample_has_changed(drawn):
    step(drawn, "design", keep="")
    draw = step(drawn, "design-allocation", pattern="random", minimum=2, seed=1, plots_0=3, draw="")
    drawn.upload("plots", "id,lon,lat,stratum\nlate,10.001,0.001,stable\n")
    assert "changed since this preview" in drawn.post("sam", "adopt-sample", draw).text
    assert drawn.project.plots.count() == 41


def test_strata_uploaded_after_labelling_are_reported(cleared):
    cleared.upload("plots", "plot_id,lon,lat,stratum\nplot-0,10,0.9,hills\n")
    assert "Plots got other strata" in cleared.get("ali", "estimate", cleared.estimate().number).text


def test_the_plot_study_uses_the_recorded_times(sampled):
    while offer := sampled.next("ana"):
        after = "cropland" if offer["plot"]["lon"] < 10.0095 else None
        sampled.save("ana", offer, "forest", after, active_seconds=8, between_seconds=3)
    found = sampled.get("sam", "plot-study", stratum="hills").context["findings"]
    # Half of 10 uniform plots changed, so CV^2 is 10/9, and Student's t is 1.9655.
    assert [(row["points"], row["seconds"]) for row in found["rows"]] == [(m, 430 * m * 2 + 429 * 3) for m in (1, 2, 4)]
    assert b"Quickest" in sampled.get("sam", "plot-study", **{"as": "svg"}).content


def test_a_wrong_design_in_the_settings_does_not_erase_the_strata(drawn, raster):
    Project.objects.update(design="post-stratified", area=100)
    step(drawn, "design", map=raster(50))
    step(drawn, "design-strata", name_1="west", name_2="east")
    add(drawn, class_a="", minimum=2)
    assert {stratum.name for stratum in drawn.project.strata.all()} == {"stable · west", "stable · east", "loss · east"}
    assert (drawn.project.design, drawn.project.area) == ("stratified", 100)
    assert "The strata sum to 123" in drawn.get("ali", "estimate", drawn.estimate(area=100).number).text


def test_a_map_that_reaches_past_a_sample_of_unknown_area_is_refused(team, raster):
    Project.objects.update(design="srs")
    lines = (f"{n},{10.0001 + n % 10 / 2200},{0.0005 + n // 10 / 1000}\n" for n in range(100))
    team.upload("plots", "id,lon,lat\n" + "".join(lines))
    step(team, "design", map=raster())
    step(team, "design-strata", name_1="all")
    assert "far from even" in team.get("sam", "design-allocation").text


def test_the_previews_file_has_the_ids_that_the_plots_will_get(drawn):
    step(drawn, "design", keep="")
    draw = step(drawn, "design-allocation", pattern="random", minimum=2, seed=1, plots_0=1, draw="")
    assert drawn.get("sam", "drawn-plots", draw, "csv").text.splitlines()[1].startswith("41,")
