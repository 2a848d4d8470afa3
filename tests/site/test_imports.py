import pytest

from sbae_web.labelling.models import Interpretation
from tests.helpers import row_of
from tests.site.team import Team

HEADER = "plot_id,point_id,interpreter,2018,2024\n"


def labels_file(*plots, author="zed", after="cropland", points=(1, 2, 3, 4)):
    return HEADER + "".join(f"plot-{plot},{point},{author},Forest land,{after}\n" for plot in plots for point in points)


def state(project):
    tables = (project.plots, project.strata, project.assignments, project.batches, project.labellers)
    return [
        list(rows.order_by("pk").values())
        for rows in (*tables, project.questions.get().classes, Interpretation.objects)
    ]


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("plots", "id,lon,lat,stratum\na,1,2,hills\nb,2,95,hills\n", "row 3, column “lat”: 95 is not between"),
        ("plots", "id,lon,lat,stratum\na,1,2,hills\nb,east,5,hills\n", "row 3, column “lon”"),
        ("plots", "id,lon,lat,stratum\na,1,2,hills\na,2,3,hills\n", "row 3, column “id”: “a” is listed twice"),
        ("plots", "id,lon,lat,stratum\na,1,2,hills\nb,2,3,swamp\n", "row 3, column “stratum”: Stratum “swamp”"),
        ("plots", b"\x00\x01\x02\x81", "file.csv"),
        ("strata", "stratum,area\nhills,5\n", "no area in file.csv, column “stratum”: lowland"),
        ("strata", "stratum,area\nhills,5\nlowland,many\n", "row 3, column “area”"),
        ("labels", labels_file(1) + "plot-2,1,zed,forest,moon\n", "row 6, column “2024”: “moon” is not in the legend"),
        ("labels", labels_file(1, 77), "row 6, column “plot_id”: Plot plot-77 is not in the project"),
        (
            "labels",
            "plot_id,lon,lat,2018\nplot-1,30,30,forest\n",
            "row 2, column “plot_id”: The project has plot plot-1 at another",
        ),
    ],
)
def test_a_bad_upload_changes_nothing_and_names_its_row_and_column(sampled, kind, content, words):
    before = state(sampled.project)
    assert words in sampled.upload(kind, content).text
    assert state(sampled.project) == before


def test_plots_keep_their_other_columns_and_a_second_upload_doubles_nothing(team):
    for _ in range(2):
        team.upload("plots", "PLOTID;X;Y;Province\n7.0;10,25;-1,5;Nord\n")
    plot = team.project.plots.get()
    assert (plot.key, plot.lon, plot.lat, plot.attributes) == ("7", 10.25, -1.5, {"Province": "Nord"})
    assert team.project.assignments.count() == 1


def test_a_plot_cannot_move_under_its_labels(sampled):
    sampled.label_all("ana")
    assert "cannot move" in sampled.upload("plots", "id,lon,lat\nplot-1,11,1\n").text


def test_importing_twice_doubles_nothing_even_under_another_name(sampled):
    unsigned = labels_file(1, 2, author="")
    sampled.upload("labels", unsigned, name="first.csv")
    assert "Already here: 2" in sampled.upload("labels", unsigned, name="copy.csv").text
    assert (Interpretation.objects.count(), sampled.project.batches.count()) == (2, 1)


def test_a_correction_revises_and_withdrawing_it_restores(sampled):
    def cropland():
        return row_of(sampled.estimate(design="srs").rows, "area", date="2024", class_="cropland")["estimate"]

    sampled.upload("labels", labels_file(1, 2))
    sampled.upload("labels", labels_file(2, 99, after="forest"), add_plots=True)
    assert cropland() == pytest.approx(1000 / 3)
    sampled.post("sam", "withdraw-import", sampled.project.batches.first().pk)
    assert cropland() == pytest.approx(1000)
    assert (sampled.project.plots.filter(in_sample=True).count(), Interpretation.objects.count()) == (20, 4)


def test_dates_imported_one_by_one_make_one_interpretation(sampled):
    sampled.upload("labels", labels_file(1, 2), labels_t2="")
    sampled.upload("labels", labels_file(1, 2, points=(4, 3, 2)), labels_t1="")
    run = sampled.estimate(design="srs")
    assert row_of(run.rows, "transition", from_="forest", to="cropland")["estimate"] == pytest.approx(1000)
    assert "blank or unusable: 2." in sampled.get("ali", "estimate", run.number).text


def test_imported_grid_labels_meet_browser_labels_point_by_point(db):
    team = Team(duplicate_percent=100)
    team.add_plots(1)
    team.upload(
        "labels", labels_file(0, points=[4], author="ANA") + "plot-0,2,ANA,forest,forest\n", points_are_grid=True
    )
    assert team.next("ana") is None
    labels = {"land_use": {"t1": ["forest"] * 4, "t2": ["other", "forest", "other", "cropland"]}}
    team.save("ben", team.next("ben"), labels=labels)
    assert [section["overall"]["estimate"] for section in team.get("sam", "agreement").context["sections"]] == [1] * 4


def test_points_of_unknown_place_are_never_taken_for_the_grid(db):
    team = Team(duplicate_percent=100)
    team.add_plots(2)
    team.upload("labels", labels_file(0))
    (offer,) = team.label_all("ana")
    assert offer["plot"]["lon"] == 10.001
    assert "is being labelled on the project" in team.upload("labels", labels_file(1)).text
    assert (
        "“9” is not a point of the grid" in team.upload("labels", labels_file(1, points=[9]), points_are_grid=True).text
    )


def test_imported_points_with_coordinates_are_what_a_second_interpreter_gets(db):
    team = Team(duplicate_percent=100)
    team.upload("labels", "plotid,sampleid,lon,lat,2018,2024\n1,51,10.001,5,forest,forest\n1,50,10.003,5,other,other\n")
    offer = team.next("ana")
    assert [point["lon"] for point in offer["plot"]["points"]] == [10.003, 10.001]
    team.save("ana", offer, labels={"land_use": {"t1": ["other", "forest"], "t2": ["other", "forest"]}})
    assert team.get("sam", "agreement").context["sections"][-1]["overall"]["estimate"] == 1


def share_of(team, code, date="2024"):
    rows = team.estimate(design="srs", area=1, dates=["t1" if date == "2018" else "t2"]).rows
    return row_of(rows, "area", class_=code)["estimate"]


def withdraw(team, name):
    team.post("sam", "withdraw-import", team.project.batches.get(name=name).pk)


def test_a_withdrawn_import_leaves_nothing_in_a_later_one(sampled):
    sampled.upload("labels", labels_file(1, 2), name="wrong.csv", labels_t2="")
    sampled.upload("labels", labels_file(1, 2, after="other"), name="right.csv", labels_t1="")
    withdraw(sampled, "wrong.csv")
    assert share_of(sampled, "other") == 1
    assert sampled.estimate(design="srs", dates=["t1"]).job.state == "failed"


def test_labels_and_plots_stay_while_any_import_vouches_for_them(team):
    team.upload("labels", labels_file(1, 2), name="part.csv")
    team.upload("labels", labels_file(1, 2, 3), name="full.csv", add_plots=True)
    withdraw(team, "part.csv")
    assert team.project.assignments.exclude(current=None).count() == 3
    withdraw(team, "full.csv")
    assert not team.project.plots.filter(in_sample=True).exists()


def test_a_correction_touches_only_its_own_points_and_a_blank_clears(sampled):
    sampled.upload("labels", labels_file(1, 2, 3, after="forest"))
    assert "keep earlier labels" in sampled.upload("labels", labels_file(1, points=[3])).text
    assert share_of(sampled, "cropland") == pytest.approx(1 / 4 / 3)
    sampled.upload("labels", labels_file(3, after="").replace("Forest land", ""))
    assert share_of(sampled, "cropland") == pytest.approx(1 / 4 / 2)


def test_a_file_without_flags_lifts_none(sampled):
    sampled.upload("labels", "plot_id,email,flagged,2018\nplot-1,z,true,other\nplot-2,z,,forest\nplot-3,z,,forest\n")
    sampled.upload("labels", "plot_id,email,2024\nplot-1,z,other\n")
    assert share_of(sampled, "other", "2018") == 0


def test_labels_cannot_move_a_plot_to_another_stratum(sampled):
    page = sampled.upload("labels", "plot_id,stratum,2018\nplot-1,lowland,forest\n")
    assert "row 2, column “stratum”: The project has plot plot-1 in stratum “hills”" in page.text


def test_a_second_unsigned_file_must_say_whose_it_is(sampled):
    sampled.upload("labels", labels_file(1, 2, author=""), name="labels.csv")
    corrected = labels_file(1, 2, author="", after="other")
    assert "Use an earlier name (labels.csv)" in sampled.upload("labels", corrected, name="labels (1).csv").text
    sampled.upload("labels", corrected, name="labels (1).csv", author="labels.csv")
    assert share_of(sampled, "other") == 1


def test_withdrawing_the_only_import_allows_a_fresh_start(team):
    content = "plot_id,lon,lat,stratum,2018\n1,10,50,a,forest\n"
    team.upload("labels", content, lon="lat", lat="lon")
    withdraw(team, "file.csv")
    assert "are removed" in team.post("sam", "remove-plots").text
    team.upload("labels", content.replace(",a,", ",b,"))
    assert list(team.project.plots.values_list("lon", "stratum__name", "in_sample")) == [(10, "b", True)]


def test_pixel_counts_are_never_reported_as_areas(sampled):
    sampled.label_all("ana")
    sampled.upload("strata", "stratum,pixels\nhills,3000\nlowland,7000\n")
    with pytest.raises(AssertionError, match="Give the area of the region"):
        sampled.estimate()
    assert row_of(sampled.estimate(area=90).rows, "area", date="2018", class_="forest")["estimate"] == pytest.approx(90)
