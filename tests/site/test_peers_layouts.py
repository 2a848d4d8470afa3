"""The rows are made up. The headers are those of files that SEPAL, Collect Earth and AcATaMa write."""

import json

import pytest
from pyproj import Geod

from sbae_web.files.extent import area_doubts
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


def test_the_rectangle_has_the_area_that_a_geodesic_library_gives():
    square_metres = Geod(ellps="WGS84").polygon_area_perimeter([10, 11, 11, 10], [60, 60, 61, 61])[0]
    assert area_doubts(100 * square_metres / 1e6, "km²", (10, 60, 11, 61), 30)[0].values["times"] in (100, 101)
    assert not area_doubts(2.9 * square_metres, "m²", (10, 60, 11, 61), 30)
    assert not area_doubts(100 * square_metres, "m²", (10, 60, 11, 61), 29)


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
