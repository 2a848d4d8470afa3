"""What is proposed for surveys in the styles that teams really use. The rows are made up."""

import pytest

from sbae_web.files import guessing
from sbae_web.files.reader import read_table
from sbae_web.files.strata import read_sizes

RECORD = "plotid,sampleid,lon,lat,email,flagged"


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "a.csv")

    return read


@pytest.mark.parametrize(
    ("questions", "answers", "labels"),
    [
        ("Current cover,2016 cover", ["Tree,Tree", "Crop,Tree"], ["2016 cover", "Current cover"]),
        ("Use 1990-2000,Cover 2020", ["same,Tree", "other,Crop"], ["Cover 2020"]),
        ('Forest in 2021,"1,0","1,1"', ["Yes,0,1", "No,1,0"], ["Forest in 2021"]),
        ("Visible_strata,Mixed?", ["Intact,yes", "Degraded,no"], ["Visible_strata"]),
        ("Forest?,Trend", ["Yes,Stable forest", "Yes,Forest to crop", "No,"], ["Forest?"]),
        ("Zone,Trend", ["N,Stable forest", "S,Forest to crop", "S,"], ["Trend (from)", "Trend (to)"]),
    ],
)
def test_the_labels_that_are_proposed(table, questions, answers, labels):
    rows = "".join(f"\n{number},1,2{number},5,a,false,{cells}" for number, cells in enumerate(answers))
    roles = guessing.guess_roles(read := table(f"{RECORD},{questions}{rows}"))
    assert (guessing.guess_labels(read, roles), roles["stratum"]) == (labels, "")


def test_a_year_is_not_borrowed_from_another_question():
    assert guessing.year_mentioned(["What is it?", "pl_image_2018"], "What is it?") == "2018"
    assert guessing.year_mentioned(["Cover today:Tree", "2016 cover:Tree"], "Cover today") == ""


def test_plots_with_classes_by_year_and_an_area_are_no_table_of_strata(table):
    read = table("id,use_2000,use_2001,area\n1,F,F,33\n2,F,C,33\n")
    assert not guessing.is_sizes(read, guessing.guess_roles(read))


@pytest.mark.parametrize(
    "text",
    ["map_name,map_value,count\nm,1,900\nm,2,100", "areas,class\n900,1\n100,2", "area,hectares\n1,900\n2,100"],
)
def test_the_strata_are_not_always_in_the_first_column(table, text):
    assert read_sizes(table(text)) == {"1": 900, "2": 100}


def test_only_what_is_unusable_on_both_sides_of_a_slash_is_ticked():
    names = ["Clouds/Uninterpretable", "N/A", "Nube", "Forest/Cloud", "Cloud forest"]
    assert [*map(guessing.sounds_unusable, names)] == [True, True, True, False, False]
