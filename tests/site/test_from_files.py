"""New projects from other tools' files. The files here are made up, in those tools' layouts."""

import json

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Transformer

from sbae_web.labelling.models import Interpretation
from sbae_web.projects.models import Project
from tests.helpers import row_of, write_geotiff

CURRENT = (
    "\ufeffplotid,sampleid,sample_internal_id,lon,lat,email,flagged,collection_time,analysis_duration,sample_geom,"
    'pl_stratum,pl_district,smpl_slope,"Use in 2018, *now*? ","Use in 2024, *now*? ",Notes\n'
)
OLD = "PLOT_ID,SAMPLE_ID,LON,LAT,FLAGGED,ANALYSES,USER_ID,COLLECTION_TIME,ANALYSIS_DURATION,PL_PLOTID,C 2018,C 2024\n"


def sample_export():
    """Five plots of two points: one read twice, one flagged, and one not visited."""
    readings = [
        (3, "b@x.org", "false", "Forest,Crop"),
        (0, "a@x.org", "false", "Forest,Forest"),
        (1, "a@x.org", "true", ","),
        (2, "", "false", ","),
        (3, "a@x.org", "false", "Forest,Forest"),
        (4, "b@x.org", "false", "Crop,Cloud"),
    ]
    return CURRENT + "".join(
        f"{plot},{2 * plot + at},{900 + 2 * plot + at},{20 + plot},{5 + at / 1e4},{who},{flag},"
        f"{'2023-11-15 19:54' * bool(who)},{f'{plot * 10 - 5} secs' * bool(who)},POINT({20 + plot} {5 + at / 1e4}),"
        f"all,=North,{at},{labels},{'+seen' * bool(who)}\n"
        for plot, who, flag, labels in readings
        for at in (1, 0)
    )


def estimate(team, **changes):
    form = team.get("ali", "estimates").context["form"]
    return team.estimate(**{name: form[name].value() or "" for name in ("design", "area", "unit")} | changes)


def lost(team, before="Forest", after="Crop"):
    return row_of(estimate(team).rows, "transition", from_=before, to=after)["estimate"]


def test_a_sample_export_is_recognised_previewed_and_estimated(team):
    page = team.drop({"ceo.csv": sample_export()})
    found = page.context["findings"]
    assert [found[name] for name in ("plots", "interpretations", "duplicated", "flagged")] == [5, 5, 1, 1]
    assert "Collect Earth Online, sample export" in page.text
    assert "Readings skipped, having no label: 1." in page.text
    assert Project.objects.count() == 1
    team.answer(page, create="", design="srs", area=300, meaning_2="Trees")
    assert [date.label for date in team.project.dates.all()] == ["2018", "2024"]
    classes = team.project.questions.get().classes.values_list("code", "name", "missing")
    assert list(classes) == [("Crop", "Crop", False), ("Forest", "Trees", False), ("Cloud", "Cloud", True)]
    assert lost(team) == pytest.approx(150)
    assert team.get("sam", "agreement").context["sections"][0]["overall"]["estimate"] == 1
    plot = team.project.plots.get(key="3")
    assert (plot.attributes, plot.point_columns) == ({"pl_district": "=North"}, {"smpl_slope": ["0", "1"]})
    times = Interpretation.objects.order_by("assignment__plot__key").values_list("active_seconds", "created__year")
    assert list(times[:2]) == [(None, 2023), (5, 2023)]
    team.join("ana", "interpreter")
    assert [point["lon"] for point in team.next("ana")["plot"]["points"]] == [22, 22]
    assert team.client("sam").get(page.request["PATH_INFO"], follow=True).context["project"] == team.project


@pytest.mark.parametrize(
    ("files", "changes"),
    [
        (
            {
                "a.csv": OLD
                + "1,11,20,5,FALSE,1,a@x,09:49.8,380.1,7,Forest,Crop\n2,12,21,5,FALSE,1,a@x,bad,NA,8,Forest,Forest\n"
            },
            {},
        ),
        (
            {
                "a.csv": "plot_id,sample_id,lon,lat,email,flagged,C 2018,C 2024\n"
                "1,1,20,5,a,false,Forest,Crop\n2,1,21,5,a,false,Forest,Forest\n"
            },
            {},
        ),
        ({"a.csv": "id,Change 2018-2024\n1,Forest to Crop\n2,Stable Forest\n"}, {}),
        ({"a.csv": "id,change\n1,Forest > Crop\n2,Forest\n"}, {"date_0": "2018", "date_1": "2024"}),
        (
            {
                "a.csv": "id,Changed?,Class 2018,Class 2024,Stable class\n"
                "1,yes,Forest,Crop,\n2,no,,,Forest\n3,yes,Crop,Forest,\n4,yes,Forest,Crop,\n"
            },
            {"0_else_1": "Stable class"},
        ),
        ({"a.csv": "id,Use 2018,Use 2024,Use 2024\n1,Forest,Crop,\n2,Forest,,Forest\n"}, {}),
        ({"a.csv": "id;2018;2024\n1.0;forest ;Crop\n2;Forest;Forest\n".encode("utf-16")}, {}),
    ],
    ids=["2020", "2021", "transitions", "arrows", "parent question", "repeated question", "saved oddly"],
)
def test_each_way_to_give_labels(team, files, changes):
    team.adopt(files, **changes)
    assert team.project.area_unit == "%"
    forest = team.project.questions.get().classes.get(code__iexact="forest").code
    assert lost(team, forest) == pytest.approx(50)


def test_a_transition_without_classes_must_be_given_a_meaning(team):
    page = team.drop({"a.csv": "id,Change 2018-2024\n1,Forest > Crop\n2,Forest > Forest\n3,Loss\n4,Forest > Forest\n"})
    assert "row 4, column “Change 2018-2024”: “Loss” does not say from which class" in page.text
    page = team.answer(page, create="")
    assert "Nothing was imported" in page.text
    assert Project.objects.count() == 1
    team.answer(page, meaning_2="Forest > Crop", create="")
    assert lost(team) == pytest.approx(50)


def test_a_plot_export_becomes_proportions(team):
    header = "plotid,center_lon,center_lat,shape,size_m,email,flagged,"
    header += "Use 2018:Forest,Use 2018:Crop,Use 2024:Forest,Use 2024:Crop\n"
    rows = [
        "1,20,5,square,70,a,false,100,0,60,40",
        "2,21,5,square,70,a,false,4,4,0,8",
        "3,22,5,square,70,,false,0,0,0,0",
    ]
    page = team.drop({"plots.csv": header + "\n".join([*rows, "1,20,5,square,70,b,false,80,20,60,40"])})
    assert "These are plot proportions" in page.text
    team.answer(page, create="")
    run = estimate(team)
    assert row_of(run.rows, "net_change", class_="Forest")["estimate"] == pytest.approx(-(40 + 50) / 2)
    assert not [row for row in run.rows if row["quantity"] == "transition"]
    assert row_of(estimate(team, rule="proportion").rows, "area", date="2018", class_="Crop")[
        "estimate"
    ] == pytest.approx(30)
    assert team.get("sam", "disputes").context["groups"]["open"] == []
    assert "60%" in team.get("sam", "plot-history", team.project.plots.get(key="1").pk).text
    team.adopt({"labels.csv": team.export("labels")})
    assert row_of(estimate(team).rows, "net_change", class_="Forest")["estimate"] == pytest.approx(-45)


def test_a_desktop_export_takes_label_columns_its_projection_and_only_saved_rows(team):
    header = "id,location_srs,location_x,location_y,operator,actively_saved,"
    header += "use_2018,use_2018_label,use_2024,use_2024_label\n"
    rows = [
        f"{n},EPSG:32633,500000,{n}000,ana,{n < 3},F,Forest,{after[0]},{after}"
        for n, after in ((1, "Crop"), (2, "Forest"), (3, "Crop"))
    ]
    page = team.drop({"ce.csv": header + "\n".join(rows)})
    assert "Collect Earth, desktop export" in page.text
    assert "never saved: 1" in page.text
    team.answer(page, create="")
    # The zone's central meridian, at a scale of 0.9996.
    assert team.project.plots.values_list("lon", "lat").get(key="2") == pytest.approx((15, 2000 / 0.9996 / 110_574.3))
    assert lost(team) == pytest.approx(50)


def test_sepal_points_and_areas(team):
    points = "longitude,latitude,map_code\n20,5,1\n21,5,1\n22,5,2\n23,5,2\n"
    team.adopt(
        {"p.csv": points, "a.csv": "map_code,map_area,map_edited_class\n1,900,1\n2,100,2\n"},
        date_0="2018",
        date_1="2024",
    )
    assert list(team.project.plots.values_list("key", "stratum__size").order_by("key")[1:3]) == [("2", 900), ("3", 100)]
    assert (team.project.design, team.project.assignments.count()) == ("stratified", 4)


def test_acatama_points_with_their_map(team, tmp_path):
    pixels = np.repeat([1, 1, 1, 2], 25).astype("uint8").reshape(1, 10, 10)
    raster = write_geotiff(tmp_path / "map.tif", pixels, west=500_000, north=1000, degrees=100, crs="EPSG:32633")
    points = shapely.to_wkb(shapely.points([(500_050, north) for north in (950, 850, 150, 50)]))
    fields = [np.arange(1, 5), np.array(["kept", "kept", "lost", "kept"], object), np.array([1, 1, 2, 1])]
    pyogrio.raw.write(
        tmp_path / "p.gpkg", points, fields, ["ID", "Label", "Label ID"], geometry_type="Point", crs="EPSG:32633"
    )
    team.adopt({"p.gpkg": (tmp_path / "p.gpkg").read_bytes(), "map.tif": raster.read_bytes()}, date_0="2020")
    assert row_of(estimate(team).rows, "area", class_="lost")["estimate"] == pytest.approx(25 / 2 / 0.9996**2, rel=1e-4)


def test_two_files_are_two_interpreters_and_the_same_file_twice_is_one(team):
    first, second = (f"id,2018,2024\n1,F,F\n2,F,{last}\n" for last in "FC")
    team.adopt({"ana.csv": first, "copy.csv": first, "ben.csv": second})
    assert sorted(team.project.labellers.values_list("name", flat=True)) == ["ana.csv", "ben.csv"]
    assert team.get("sam", "agreement").context["sections"][1]["overall"]["estimate"] == 0.5


def test_a_changed_column_is_previewed_before_anything_is_made(team):
    page = team.drop({"a.csv": "id,class,other\n1,F,x\n2,C,y\n"})
    assert "Give the year or day" in team.answer(page, create="").text
    page = team.answer(page, create="", date_0="2020", **{"0_labels_0": "other"})
    assert page.context["findings"]["values"] == [["x", 1], ["y", 1]]
    assert team.client("ana").get("/projects/from-files/").status_code == 403
    team.join("zoe", "supervisor")
    assert team.client("zoe").get(page.request["PATH_INFO"]).status_code == 404


def features(*pairs, **more):
    return json.dumps(
        {"features": [{"properties": own, "geometry": shape.__geo_interface__} for own, shape in pairs]} | more
    )


def test_polygons_in_another_projection_with_their_own_points(team):
    def utm(shape):
        return shapely.transform(shape, Transformer.from_crs(4326, 32633, always_xy=True).transform, interleaved=False)

    square, inside = shapely.box(15, 1, 15.001, 1.001), [shapely.Point(15.0002, 1.0002), shapely.Point(15.0008, 1.0008)]
    pairs = [
        ({"PLOTID": 7, "owner": "a"}, square),
        *(({"PLOTID": 7, "SAMPLEID": at}, p) for at, p in enumerate(inside)),
    ]
    pairs += [({"PLOTID": 8}, shapely.box(16, 1, 16.0001, 1.0001))]
    content = features(*((own, utm(shape)) for own, shape in pairs), crs={"properties": {"name": "EPSG:32633"}})
    assert "do not hold all the points of the plot design: 1." in team.upload("plots", content, "p.geojson").text
    plot = team.project.plots.get(key="7")
    assert (plot.lon, plot.attributes) == (pytest.approx(15.0005), {"owner": "a"})
    assert plot.own_points == [
        ["0", pytest.approx(15.0002), pytest.approx(1.0002)],
        ["1", pytest.approx(15.0008), pytest.approx(1.0008)],
    ]
    offers = {len(offer["plot"]["points"]): offer["plot"] for offer in team.label_all("ana")}
    assert shapely.Polygon(offers[2]["outline"]).equals_exact(square, 1e-7)


def test_a_file_of_points_joins_its_plots_and_cannot_move_labelled_ones(team):
    team.upload("plots", "LON,LAT,PLOTID\n20,5,1\n")
    points = "LON,LAT,PLOTID,SAMPLEID,soil\n20.0001,5,1,2,clay\n20.0003,5,1,10,sand\n"
    team.upload("plots", points)
    plot = team.project.plots.get()
    assert (plot.lon, plot.own_points, plot.point_columns) == (
        20,
        [["2", 20.0001, 5], ["10", 20.0003, 5]],
        {"soil": ["clay", "sand"]},
    )
    team.label_all("ana")
    assert "Already known: 1" in team.upload("plots", points).text
    assert "cannot move" in team.upload("plots", points.replace("20.0003", "20.0009")).text


@pytest.mark.parametrize(
    ("content", "changes", "words"),
    [
        ("id,lon,lat\nnew,0.9,10.001\n", {}, ["seem to be swapped"]),
        ("id,lon,lat\nnew,0,0\n", {}, ["0, 0 lies in the open sea"]),
        ("id,x,y\nnew,500000,1000\n", {}, ["give their projection"]),
        ("id,x,y\nnew,9000000,500000\n", {"projection": "32733"}, ["far outside the area of 32733"]),
        ("id,x,y\nnew,500000,1000\n", {"projection": "+proj=utm"}, ["no EPSG code"]),
        ("id,lon,lat\n,10,1\nb,east,95\n", {}, ["row 2, column “id”", "row 3, column “lon”", "row 3, column “lat”"]),
    ],
)
def test_impossible_places_are_caught_and_all_faults_listed(cleared, content, changes, words):
    page = cleared.upload("plots", content, **changes)
    assert all(word in page.text for word in words)
    assert cleared.project.plots.count() == 20


def test_a_large_file_is_imported_by_a_job_that_shows_its_progress(sampled, monkeypatch):
    from sbae_web.jobs import runner

    monkeypatch.setattr("sbae_web.exchange.uploads.SMALL_BYTES", 0)
    page = sampled.upload("plots", "id,lon,lat,stratum\nnew,10,1,hills\n")
    assert "<progress" in page.text
    runner.run(page.context["job"].pk)
    assert "Plots added: 1." in sampled.client("sam").get(page.request["PATH_INFO"], follow=True).text


def test_forest_is_green_wherever_it_comes_in_the_legend(team):
    names = ["Bare", "Cloud", "Cropland", "Forest loss", "Forest land", "Non-forest"]
    team.adopt({"a.csv": "id,class 2020\n" + "".join(f"{at},{name}\n" for at, name in enumerate(names))})
    colours = dict(team.project.questions.get().classes.values_list("name", "colour"))
    assert [colours[name] for name in ("Forest land", "Cropland", "Cloud")] == ["#1b7837", "#f2c12e", "#d9d9d9"]
    assert len(set(colours.values())) == len(names)
