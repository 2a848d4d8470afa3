"""The rows are made up. The headers are those of files that SEPAL, both Collect Earths and AcATaMa write."""

import csv
import io
import json

import pytest

from tests.helpers import row_of
from tests.site.test_from_files import estimate

DESKTOP = (
    "id,location_srs,location_x,location_y,operator,elevation,slope,aspect,region,country,geometry,area,map_class,"
    "map_class_label,actively_saved,actively_saved_on_year,actively_saved_on_month,actively_saved_on_day,plot_file,"
    "ref_class,ref_class_label,confidence,confidence_label,comments\n"
)
# 40 plots over one square degree, or 1.2 million ha. Half are mapped as loss, and half of those are.
PLOTS = [
    (
        number,
        20 + number % 5 / 4,
        5 + number // 5 / 7,
        "Loss" if number < 20 else "Kept",
        "Loss" if number < 10 else "Kept",
    )
    for number in range(40)
]
COLLECTED = DESKTOP + "".join(
    f"{number},EPSG:4326,{lon},{lat},ana,9,0.1,2.5,West,Land,points,1.0,{mapped},{mapped},true,2017,9,12,p.csv,"
    f"{seen},{seen},hi,High,\n"
    for number, lon, lat, mapped, seen in PLOTS
)


def areas(scale=1):
    return f"map_code,map_area,map_edited_class\nLoss,{100_000 * scale},Loss\nKept,{900_000 * scale},Kept\n"


def proposed(page):
    return page.context["form"].plan.files[0]


def test_a_sepal_design_labelled_in_collect_earth_is_stratified_by_its_map(team):
    page = team.drop({"collected.csv": COLLECTED, "areas.csv": areas()})
    assert (proposed(page).labels, proposed(page).roles["stratum"]) == (["ref_class_label"], "map_class")
    assert page.context["findings"]["strata"] == [["Loss", 20, 100_000], ["Kept", 20, 900_000]]
    assert "note warning" not in page.text
    team.answer(page, create="", date_0="2016")
    assert row_of(estimate(team).rows, "area", class_="Loss")["estimate"] == pytest.approx(50_000)


@pytest.mark.parametrize("others", [{}, {"areas.csv": "map_code,map_area\n1,100\n2,900\n"}], ids=["none", "others"])
def test_with_no_areas_for_its_classes_the_maps_column_is_only_pointed_out(team, others):
    page = team.drop({"collected.csv": COLLECTED} | others)
    assert proposed(page).roles["stratum"] == ""
    assert "drawn by the classes of “map_class”" in page.text
    page = team.answer(page, create="", date_0="2016", design="srs", **{"0_stratum": "map_class"})
    assert ("drawn by the classes" in page.text, "design above ignores" in page.text) == (False, True)
    assert "note warning" not in team.answer(page, design="stratified").text


def test_of_two_maps_that_fit_the_areas_neither_is_proposed(team):
    rows = "".join(f"\n{number},{mapped},{seen},{seen}" for number, _, _, mapped, seen in PLOTS)
    page = team.drop({"a.csv": "id,old map,new map,reference" + rows, "areas.csv": areas()})
    assert (proposed(page).labels, proposed(page).roles["stratum"]) == (["reference"], "")


def test_square_metres_taken_for_hectares_are_queried_until_put_right(team):
    page = team.drop({"collected.csv": COLLECTED, "areas.csv": areas(10_000)})
    assert "Is it really in ha?" in page.text
    assert "Is it really in" not in team.answer(page, unit="m²").text
    assert "Is it really in ha?" in team.answer(page, create="", date_0="2016", unit="ha").text
    assert "Is it really in ha?" in team.get("sam", "plots").text
    assert "Is it really in ha?" in team.get("ali", "estimate", estimate(team).number).text
    page = team.upload("strata", areas(10_000), unit="m²")
    assert ("Stratum areas saved" in page.text, "Is it really in" in page.text) == (True, False)


@pytest.mark.parametrize(
    "header",
    [
        "ID,YCOORD,XCOORD,ELEVATION,SLOPE,ASPECT,ADM1_NAME,COUNTRY,GEOMETRY,AREA,map_code",
        "id,YCoordinate,XCoordinate,elevation,slope,aspect,region,country,geometry,area,map_class",
    ],
)
def test_sepals_points_for_collect_earth_are_plots_and_the_map_is_no_label(team, header):
    rows = "".join(f"\n{number},{lat},{lon},0,0,0,West,Land,points,1,{mapped}" for number, lon, lat, mapped, _ in PLOTS)
    team.adopt({"points.csv": header + rows, "areas.csv": areas()}, date_0="2014", date_1="2016")
    assert team.project.plots.values_list("lon", "lat", "stratum__size").get(key="1") == (20.25, 5, 100_000)
    assert not team.project.batches.exists()


@pytest.mark.parametrize(
    "fields",
    [
        ("Label", "Is labeled", "Thematic Class"),
        ("Class Name", "Classified", "Thematic Class"),
        ("Class Name", "Classif ID"),
    ],
)
def test_acatamas_labels_of_each_version(team, fields):
    codes = {"Loss": 1, "Kept": 2}
    features = [
        {
            "properties": {"ID": number} | dict(zip(fields, (seen, codes[seen], codes[mapped]), strict=False)),
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
        }
        for number, lon, lat, mapped, seen in PLOTS
    ]
    page = team.drop({"p.geojson": json.dumps({"features": features}), "a.csv": "class,area\n1,100\n2,900\n"})
    assert "AcATaMa labels" in page.text
    assert (proposed(page).labels, proposed(page).roles["stratum"]) == ([fields[0]], "".join(fields[2:]))


def older_export(first_id, who, last):
    header = "plot_id,sample_id,lon,lat,flagged,email,pl_plotid,Crop in 2020?"
    return header + "".join(
        f"\n{first_id + at},{first_id + at},2{at},5,false,{who},{at},{label}"
        for at, label in enumerate(["yes", "no", last])
    )


def test_two_older_projects_of_the_same_plots_are_matched_by_the_uploaded_id(team):
    page = team.drop({"a.csv": older_export(100, "a", "no"), "b.csv": older_export(200, "b", "yes")})
    assert [page.context["findings"][name] for name in ("plots", "duplicated")] == [3, 3]
    page = team.answer(page, create="", **{"0_plot": "plot_id", "1_plot": "plot_id"})
    assert "Their ids: 200, 201, 202." in page.text
    team.answer(page, create="")
    report = team.get("ali", "estimate", estimate(team).number).text
    assert ("count as further plots: 3." in report, "200, 201" in report) == (True, False)


def test_an_uploaded_id_that_plots_share_is_not_proposed(team):
    files = {
        f"{who}.csv": older_export(first, who, "no").replace(",2,no", ",1,no")
        for first, who in ((100, "a"), (200, "b"))
    }
    assert proposed(team.drop(files)).roles["plot"] == "plot_id"


def test_one_date_has_no_agreement_on_change(team):
    team.adopt({"a.csv": older_export(100, "a", "no"), "b.csv": older_export(200, "b", "yes")})
    sections = team.get("sam", "agreement").context["sections"]
    assert [section["overall"]["estimate"] for section in sections] == [pytest.approx(2 / 3)]


PLOT_EXPORT = (
    "plotid,center_lon,center_lat,{},sample_points,email,flagged,Use 2020:F,Use 2020:C\n"
    "1,20,5,square,30.0,9,a,false,50,50\n2,21,5,square,30.0,9,,false,0,0\n"
)


@pytest.mark.parametrize("order", ["shape,size_m", "size_m,shape"])
def test_unvisited_plots_of_a_plot_export_keep_its_design(team, order):
    team.adopt({"plots.csv": PLOT_EXPORT.format(order)})
    assert (team.project.plot_shape, team.project.plot_size, team.project.points_per_side) == ("square", 30, 3)


def test_a_plot_export_is_left_out_beside_its_sample_export(team):
    samples = "plotid,sampleid,lon,lat,used_geodash,flagged,Use 2020\n"
    samples += "1,1,20,5,false,false,F\n1,2,20.0001,5,false,false,C\n2,3,21,5,false,false,\n"
    page = team.drop({"plots.csv": PLOT_EXPORT.format("shape,size_m"), "samples.csv": samples})
    assert (proposed(page).kind, page.context["findings"]["interpretations"]) == ("skip", 1)
    assert "would count each reading twice" in page.text
    assert "Collect Earth Online, sample export" in page.text


@pytest.mark.parametrize("places", [("lon,lat", "2{},5"), ("a,b", "{},")], ids=["located", "not located"])
def test_our_plots_and_labels_come_back_with_no_further_interpreter(team, places):
    rows = "".join(f"\n{at},{places[1].format(at)},ana,{seen},{at % 2}" for at, seen in enumerate(["Crop", "Tree"] * 2))
    team.adopt({"a.csv": f"id,{places[0]},operator,ref_class,ref_code{rows}"}, date_0="2020")
    team.adopt({f"{table}.csv": team.export(table) for table in ("plots", "labels")})
    assert [labeller.name for labeller in team.project.labellers.all()] == ["ana"]
    assert row_of(estimate(team).rows, "area", class_="Tree")["estimate"] == pytest.approx(50)


def test_a_question_named_like_a_column_of_the_layout_goes_out_beside_it(team):
    header = "plotid,sampleid,lon,lat,email,flagged,confidence,Use 2020,Confidence \n"
    team.adopt({"a.csv": header + "1,1,20,5,a,false,80,F,High\n2,2,21,5,a,false,60,C,Low\n"})
    row = next(csv.DictReader(io.StringIO(team.export("ceo-samples").decode("utf-8-sig"))))
    assert (row["confidence"], row["Confidence (imported)"]) == ("80", "High")


def test_a_stratified_sample_taken_for_a_simple_one_is_queried_in_the_estimate(team):
    team.adopt({"collected.csv": COLLECTED, "areas.csv": areas()}, date_0="2016", design="srs")
    assert "far more plots than their area explains" in team.get("ali", "estimate", estimate(team).number).text
