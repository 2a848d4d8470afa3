import numpy as np
import pytest
from pyproj import Geod

from sbae_web.accounts.models import User
from sbae_web.projects.layout import Layout, Shape
from sbae_web.projects.models import Project

SETTINGS = {"name": "New", "plot_shape": "circle", "plot_size": 50, "points_per_side": 7, "design": "srs"}
SETTINGS |= {"area_unit": "ha", "duplicate_percent": 10}


def create(team, **changes):
    return team.client("sam").post("/projects/new/", SETTINGS | {"dates": "2010 2020", "legend": "ipcc"} | changes)


def test_a_project_with_its_own_legend_and_three_dates(team):
    create(team, dates="2020, 2010; 2015-03-01", legend="own", classes="110 = Trees\n\nCover >= 30%\n森林")
    project = Project.objects.get(name="New")
    answer = team.client("sam").get(f"/api/v1/projects/{project.pk}/").json()
    assert [date["label"] for date in answer["dates"]] == ["2010", "2015-03-01", "2020"]
    classes = [(entry["code"], entry["name"]) for entry in answer["questions"][0]["classes"]]
    assert classes == [("110", "Trees"), ("cover_30", "Cover >= 30%"), ("item", "森林")]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dates": "2020"}, "at least two dates"),
        ({"dates": "2020 2020"}, "given twice"),
        ({"dates": "2020 1/2/21"}, "is not a date"),
        ({"legend": "own", "classes": "Trees\ntrees"}, "already has"),
        ({"points_per_side": 23}, "less than or equal to 22"),
    ],
)
def test_a_faulty_project_is_not_created(team, changes, words):
    assert words in create(team, **changes).text
    assert Project.objects.count() == 1


@pytest.mark.parametrize("centre", [(0, 0), (179.9999, 70), (-60, -45)])
def test_points_are_spaced_in_ground_metres_from_the_north_west(centre):
    _, lons, lats = np.array(Layout(Shape.SQUARE, 90, 3).points(*centre), dtype=float).T
    azimuths, _, metres = Geod(ellps="WGS84").inv(lons[[0, 0]], lats[[0, 0]], lons[[1, 3]], lats[[1, 3]])
    assert metres == pytest.approx([30, 30], abs=0.01)
    assert np.abs(azimuths) == pytest.approx([90, 180], abs=0.01)
    assert np.ptp(lons) < 0.01


def test_point_counts():
    counts = [len(Layout(shape, 70, 7).points(5, 5)) for shape in (Shape.POINT, Shape.CIRCLE, Shape.SQUARE)]
    assert counts == [1, 37, 49]


def test_the_plot_design_is_fixed_once_labelling_has_begun(sampled):
    sampled.next("ana")
    sampled.post("sam", "settings", **SETTINGS)
    sampled.post("sam", "remove-plots")
    project = Project.objects.get()
    assert (project.name, project.points_per_side, project.plots.count()) == ("New", 2, 20)


def test_members_are_added_but_no_password_is_taken_over(team):
    team.post("sam", "members", username="nina", password="a long password", roles=["interpreter"])
    assert "is taken" in team.post("sam", "members", username="Nina", password="another one 1", roles=["expert"]).text
    assert "Nobody has" in team.post("sam", "members", username="nino", roles=["expert"]).text
    team.post("sam", "members", username="NINA", roles=["analyst"])
    nina = User.objects.get(username="nina")
    assert nina.check_password("a long password")
    assert set(nina.memberships.values_list("role", flat=True)) == {"interpreter", "analyst"}


def test_the_last_supervisor_stays_and_others_can_leave(team):
    assert "needs a supervisor" in team.post("sam", "member-roles", team.user("sam").pk, roles=["analyst"]).text
    team.post("sam", "member-roles", team.user("ana").pk)
    assert team.get("ana", "project").status_code == 404
