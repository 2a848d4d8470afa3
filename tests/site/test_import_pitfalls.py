"""Files that could be misread without anyone noticing. All are made up."""

import pytest

from sbae_web.labelling.models import Interpretation
from sbae_web.projects.models import Project
from tests.helpers import row_of
from tests.site.test_exports import rows_of
from tests.site.test_from_files import estimate, lost

HEAD = "plotid,sampleid,lon,lat,email,flagged,collection_time,analysis_duration,"
CHILD = "Land use 2018,Forest type 2018,Land use 2022,Forest type 2022"
CHILD_ROWS = ("Forest,Natural,Crop,", "Forest,Planted,Forest,Planted", "Crop,,Crop,")
NARROW_FIRST = {
    f"0_{field}_{at}": f"{question} {year}"
    for field, question in (("labels", "Forest type"), ("else", "Land use"))
    for at, year in enumerate((2018, 2022))
}


def ceo(questions, *answers, who="zed"):
    """A sample export with a plot of one point for each row of answers."""
    rows = (f"{n},{n},{30 + n},1,{who},false,2023-01-01 10:00,12 secs,{row}\n" for n, row in enumerate(answers, 1))
    return f"{HEAD}{questions}\n{''.join(rows)}"


def proposed(page):
    plan = page.context["form"].plan
    return dict(zip(plan.dates, plan.files[0].labels, strict=True))


def column(team, name, table="labels"):
    return [row[name] for row in rows_of(team.export(table))]


def legend(team):
    return list(team.project.questions.get().classes.values_list("code", "name", "missing"))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("id,lon,lat,map_class,reference\n1,30,1,F,F\n2,31,1,C,F\n3,32,1,C,C\n", ["reference"]),
        ("id,map_class_2018,map_class_2022,ref_2018,ref_2022\n1,F,F,F,C\n2,C,F,C,F\n", ["ref_2018", "ref_2022"]),
        (ceo("Cover 2020", "Forest", "Forest - degraded", "Forest - plantation"), ["Cover 2020"]),
        (ceo("Change", "Forest - Forest", "Forest - Crop"), ["Change (from)", "Change (to)"]),
    ],
    ids=["map", "maps", "subclasses", "dashes"],
)
def test_the_reference_labels_are_proposed(team, content, expected):
    assert team.drop({"a.csv": content}).context["form"].plan.files[0].labels == expected


def test_a_subclass_among_transitions_is_not_split(team):
    rows = ["Forest to Crop", "Stable forest", "Forest - degraded"]
    assert "“Forest - degraded” does not say from which" in team.drop({"a.csv": ceo("C 2018-2022", *rows)}).text
    team.adopt({"a.csv": ceo("C 2018-2022", *rows, "Crop to Forest - degraded")})
    assert column(team, "2018")[2] == column(team, "2022")[2] == "Forest - degraded"


def test_a_transition_runs_from_the_earlier_year_whichever_is_named_first(team):
    team.adopt({"a.csv": ceo("Change in 2022 since 2018", "Forest to Crop", "Stable Forest")})
    assert lost(team) == pytest.approx(50)


@pytest.mark.parametrize(
    ("content", "changes"),
    [
        (ceo(CHILD, *CHILD_ROWS), NARROW_FIRST),
        (ceo("Use 2018:F,Use 2018:C,Use 2022:F,Use 2022:C", "100,0,75,25", "100,0,100,0"), {}),
        (ceo("Use:F,Use:C", "100,0", "0,100"), {"date_0": "2020-06-30"}),
    ],
    ids=["child", "shares", "whole shares"],
)
def test_our_own_export_is_read_from_its_date_columns(team, content, changes):
    team.adopt({"a.csv": content}, **changes)
    page = team.drop({"labels.csv": team.export("labels")})
    assert proposed(page) == {date.label: date.label for date in team.project.dates.all()}
    assert "Labels exported by sbae" in page.text


def test_a_column_of_another_year_is_not_preselected_and_is_warned_of(team):
    team.adopt({"a.csv": ceo("LU 2018,LU 2022", "Forest,Crop", "Forest,Forest")})
    other = ceo("LU 2015,LU 2020", "Forest,Crop", "Forest,Forest", who="dee")
    assert "Choose the column of labels" in team.upload("labels", other).text
    assert "run backwards" in team.upload("labels", other, labels_t1="LU 2020", labels_t2="LU 2015").text
    assert Interpretation.objects.count() == 2
    page = team.upload("labels", other, labels_t1="LU 2015", labels_t2="LU 2020")
    assert "“LU 2015” names 2015, but its labels count for 2018" in page.text
    team.upload("labels", ceo("LU 2022,LU 2024", "Forest,Crop", "Forest,Forest", who="cy"))
    assert [(row["2018"], row["2022"]) for row in rows_of(team.export("labels")) if row["interpreter"] == "cy"] == [
        ("", "Forest")
    ] * 2


def test_the_wizard_refuses_reversed_dates_and_first_warns_of_other_years(team):
    page = team.drop({"a.csv": ceo("LU 2018,LU 2022", "Forest,Crop", "Forest,Forest")})
    assert "run backwards" in team.answer(page, create="", date_0="2022", date_1="2018").text
    page = team.answer(page, create="", date_0="2017")
    assert "names 2018, but its labels count for 2017" in page.text
    assert Project.objects.count() == 1
    assert "guide" in team.answer(page, create="").context


def points(who, ids, classes=("Forest", "Forest", "Crop"), shift=0):
    """Two plots of three points, whose ids run from west to east."""
    return "".join(
        f"{plot},{point},{30 + plot + at / 5000 + shift},1,{who},false,,,{classes[at]}\n"
        for plot in (1, 2)
        for at, point in enumerate(ids)
    )


@pytest.mark.parametrize("ids", [(101, 102, 103), (3, 2, 1)])
@pytest.mark.parametrize("together", [False, True])
def test_points_at_one_place_are_one_point_whatever_their_ids(team, ids, together):
    head, first, second = HEAD + "LU 2018\n", points("a", (1, 2, 3)), points("b", ids, shift=2e-6)
    team.adopt({"a.csv": head + first + second} if together else {"a.csv": head + first, "b.csv": head + second})
    assert [len(plot.own_points) for plot in team.project.plots.all()] == [3, 3]
    assert team.get("sam", "agreement").context["sections"][0]["overall"]["estimate"] == 1
    assert {
        (row["sampleid"], row["LU 2018"]) for row in rows_of(team.export("ceo-samples")) if row["email"] == "b"
    } == {*zip(map(str, ids), ("Forest", "Forest", "Crop"), strict=True)}


def test_a_correction_under_other_ids_replaces_and_other_places_are_warned_of(team):
    head = HEAD + "LU 2018\n"
    team.adopt({"a.csv": head + points("a", (1, 2, 3))})
    team.upload("labels", head + points("a", (101, 102, 103), ["Crop"] * 3))
    assert column(team, "2018") == ["Crop"] * 6
    assert "partly by id and partly by place" in team.upload("labels", head + points("b", (7, 8, 2), shift=2e-4)).text
    assert "got further points" in team.upload("labels", head + points("b", (7, 8, 9), shift=1e-4)).text


def test_a_file_for_each_date_keeps_its_time_and_every_sample_id(team):
    team.adopt({f"{year}.csv": ceo(f"LU {year}", "Forest", "Crop") for year in (2018, 2022)})
    assert column(team, "saved") == ["2023-01-01T10:00:00+00:00"] * 2
    assert column(team, "sampleid") == ["1", "2"]


STRATIFIED = "id,stratum,2020\n1,A,F\n2,A,F\n3,B,C\n4,B,C\n"


def forest(team):
    return row_of(estimate(team).rows, "area", class_="F")["estimate"], team.project.area_unit


def test_the_unit_in_a_header_is_proposed_and_goes_out_with_the_strata(team):
    page = team.drop({"a.csv": STRATIFIED, "areas.csv": "stratum,area_km2\nA,12\nB,3\n"})
    assert "names km², but is read as ha" in (page := team.answer(page, create="", unit="ha")).text
    team.adopt({"a.csv": STRATIFIED, "areas.csv": "stratum,area_km2\nA,12\nB,3\n"})
    assert forest(team) == (pytest.approx(12), "km²")
    assert rows_of(team.export("strata"))[0] == {"stratum": "A", "area_km²": "12.0", "plots": "2"}
    assert "Choose CSV or Excel" in team.post("sam", "exports", table="strata", format="gpkg").text
    team.adopt({"a.csv": team.export("labels"), "areas.xlsx": team.export("strata", "xlsx")})
    assert forest(team) == (pytest.approx(12), "km²")


def test_uploaded_areas_are_converted_to_the_unit_of_the_project(sampled):
    content = "stratum,area_km2\nhills,3\nlowland,8\n"
    assert "cannot be converted" in sampled.upload("strata", content, unit="fields").text
    assert "converted from km² to ha" in sampled.upload("strata", content).text
    assert sorted(sampled.project.strata.values_list("size", flat=True)) == [300, 800]


def test_a_project_in_percent_takes_the_unit_of_areas_that_come_later(team):
    team.adopt({"a.csv": STRATIFIED})
    team.upload("strata", "stratum,pixels\nA,30\nB,10\n")
    assert forest(team) == (pytest.approx(75), "%")
    assert column(team, "weight", "strata") == ["30.0", "10.0"]
    team.upload("strata", "stratum,area\nA,1200\nB,300\n")
    team.project.refresh_from_db()
    assert forest(team) == (pytest.approx(1200), "ha")


def test_merged_values_must_agree_on_cannot_tell(team):
    page = team.drop({"a.csv": ceo("Cover 2020", "Blurred", "Cloud", "Forest")})
    assert "only some are ticked" in team.answer(page, create="", meaning_0="Cloud").text
    team.answer(page, create="", meaning_0="Cloud", unusable_0=True)
    assert legend(team) == [("Forest", "Forest", False), ("Cloud", "Cloud", True)]


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        ({"meaning_2": "Forest"}, ["Crop", "Forest", "Forest"]),
        ({"meaning_1": "Dense forest", "meaning_2": "Forest"}, ["Crop", "Dense forest", "Forest"]),
    ],
    ids=["merged", "name passed on"],
)
def test_values_that_got_another_class_are_kept_and_can_be_uploaded_again(team, names, labels):
    content = ceo("Cover 2020", *(values := ["Crop", "Forest", "Woodland"]))
    team.adopt({"a.csv": content}, **names)
    assert column(team, "Cover 2020") == column(team, "Cover 2020", "ceo-samples") == values
    for again in (content, team.export("labels"), team.export("ceo-samples")):
        assert "Already here: 3" in team.upload("labels", again).text
    assert column(team, "2020") == labels


def test_labels_that_were_worked_out_do_not_take_a_questions_name(team):
    team.adopt({"a.csv": ceo(CHILD, *CHILD_ROWS)}, **NARROW_FIRST)
    assert column(team, "Land use 2018", "ceo-samples") == ["Forest", "Forest", "Crop"]
    assert column(team, "Land use 2018 (sbae)", "ceo-samples") == ["Natural", "Planted", "Crop"]
    team.adopt({"ceo.csv": team.export("ceo-samples")})
    assert column(team, "2018") == ["Natural", "Planted", "Crop"]


@pytest.mark.parametrize("cloudy", [["Cloud"], ["Forest to Cloud"], ["Cloud", "Forest to Cloud"]])
def test_transitions_keep_a_class_for_cannot_tell(team, cloudy):
    content = ceo("Change 2018-2022", "Forest to Crop", "Stable Forest", *cloudy)
    page = team.drop({"a.csv": content})
    assert {count for _, count in page.context["findings"]["values"]} == {1}
    team.answer(page, create="")
    assert legend(team)[-1] == ("Cloud", "Cloud", True)
    assert lost(team) == pytest.approx(50)
    assert f"Already here: {2 + len(cloudy)}" in team.upload("labels", content).text


def test_values_that_may_mean_no_label_are_ticked_or_warned_of(team):
    page = team.drop({"a.csv": ceo("Cover 2020", "Forest", "I am unsure", "NA", "None")})
    assert page.context["form"].plan.unusable == ["I am unsure", "NA"]
    assert "counted as classes: None." in page.text
    assert "sum of the stratum areas" not in page.text


def test_a_file_without_the_merged_value_keeps_its_column_too(team):
    files = {"a.csv": ceo("Cover 2020", "Woodland"), "b.csv": ceo("Cover 2020", "Forest", who="ben")}
    team.adopt(files, meaning_1="Forest")
    assert column(team, "Cover 2020", "ceo-samples") == ["Woodland", "Forest"]


def test_cloudy_shares_are_read_the_same_by_the_wizard_and_by_a_later_import(team):
    content = ceo(
        "U 2018:F,U 2018:C,U 2018:Cloud,U 2022:F,U 2022:C,U 2022:Cloud", "50,50,0,25,25,50", "100,0,0,0,100,0"
    )
    team.adopt({"a.csv": content})
    assert legend(team)[-1] == ("Cloud", "Cloud", True)
    assert "Already here: 2" in team.upload("labels", content).text
