"""The 5-or-49 protocol, reflection at the boundary, and earlier campaigns."""

import json

import numpy as np
import pytest
import shapely
from django.core.files.uploadedfile import SimpleUploadedFile

from sbae_web.projects.layout import WGS84, Layout, Shape
from sbae_web.projects.region import reflect
from sbae_web.projects.services import update_project
from tests.helpers import row_of
from tests.site.team import Team

SETTINGS = {"name": "Test", "plot_shape": "square", "plot_size": 70, "points_per_side": 2, "design": "srs"}
SETTINGS |= {"area_unit": "ha"}


def labels(before, after, points):
    rows = ([code if point in points else None for point in range(49)] for code in (before, after))
    return {"land_use": dict(zip(("t1", "t2"), rows, strict=True))}


def test_five_points_do_for_a_stable_plot_and_change_needs_all(db):
    team = Team(points_per_side=7, core_points_first=True)
    team.add_plots(2)
    stable = team.next("ana")
    core = stable["plot"]["core"]
    assert core == [8, 12, 24, 36, 40]
    for wrong in (
        labels("forest", "other", core),
        labels("forest", "forest", core[1:]),
        labels("forest", "forest", [0, *core]),
    ):
        assert team.save("ana", stable, labels=wrong).status_code == 400
    five = labels("forest", "forest", core)
    assert team.save("ana", stable, labels=five).json()["labels"] == five
    changed = labels("forest", "forest", range(49))
    changed["land_use"]["t2"][:7] = ["other"] * 7
    assert team.save("ana", team.next("ana"), labels=changed).status_code == 201
    run = team.estimate(design="srs")
    assert row_of(run.rows, "transition", from_="forest", to="other")["estimate"] == pytest.approx(1000 * (1 / 7) / 2)
    assert not [warning for warning in run.warnings if "Points left out" in warning["template"]]


@pytest.mark.parametrize(
    ("shape", "across"), [(Shape.SQUARE, 3), (Shape.CIRCLE, 5), (Shape.CIRCLE, 7), (Shape.SQUARE, 21)]
)
def test_the_five_points_are_distinct_and_balanced(shape, across):
    layout = Layout(shape, 70, across, core_points_first=True)
    assert len(set(layout.core)) == 5
    assert layout.offsets[layout.core].sum(axis=0) == pytest.approx([0, 0], abs=1e-9)


def set_boundary(team, shape):
    content = json.dumps(
        {
            "type": "FeatureCollection",
            "features": [{"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}],
        }
    )
    return team.post(
        "sam", "settings", **SETTINGS, boundary=SimpleUploadedFile("edge.geojson", content.encode("utf-8-sig"))
    )


def test_points_outside_are_mirrored_and_stay_put_for_the_second_reader(team):
    team.plan(duplicate_percent=100)
    edge = WGS84.fwd(10, 60, 90, 5)[0]
    team.upload("plots", "id,lon,lat\n1,10,60\n")
    set_boundary(team, shapely.box(9, 59, edge, 61))
    plot = team.next("ana")["plot"]
    assert [point["reflected"] for point in plot["points"]] == [False, True, False, True]
    # 17.5 m east of the centre is 12.5 m past the edge, so its mirror image is 7.5 m west of the centre.
    azimuth, _, metres = WGS84.inv(10, plot["points"][1]["lat"], plot["points"][1]["lon"], plot["points"][1]["lat"])
    assert (azimuth, metres) == pytest.approx((-90, 7.5), abs=0.01)
    team.post("sam", "settings", **SETTINGS, remove_boundary=True)
    assert team.next("ben")["plot"] == plot


def test_the_antimeridian_is_no_edge(team):
    team.upload("plots", "id,lon,lat\n1,179.99995,-16\n")
    set_boundary(team, shapely.MultiPolygon([shapely.box(179, -17, 180, -15), shapely.box(-180, -17, -179, -15)]))
    assert not any(point["reflected"] for point in team.next("ana")["plot"]["points"])


def test_reflection_samples_the_edge_of_a_region_as_densely_as_its_middle():
    region, offsets = shapely.box(0, 0, 100, 100), Layout(Shape.SQUARE, 60, 3).offsets
    centres = np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T
    points = [
        point if region.covers(shapely.Point(point)) else reflect(point, region)
        for centre in centres
        for point in centre + offsets
    ]
    assert (np.histogram2d(*np.transpose(points), bins=10, range=[[0, 100], [0, 100]])[0] == 9).all()


def test_a_boundary_must_be_readable_and_hold_the_plots(sampled):
    assert "outside the boundary of the region: plot-0" in set_boundary(sampled, shapely.box(10.0005, 0, 11, 1)).text
    assert "not in degrees" in set_boundary(sampled, shapely.box(0, 0, 5e5, 1e6)).text
    assert "no polygon" in set_boundary(sampled, shapely.Point(1, 1)).text
    assert (
        "cannot be read"
        in sampled.post("sam", "settings", **SETTINGS, boundary=SimpleUploadedFile("a.zip", b"PK\x03\xff")).text
    )
    set_boundary(sampled, shapely.box(9, 0, 11, 1))
    assert "outside the boundary of the region: far" in sampled.upload("plots", "id,lon,lat\nfar,0.9,10\n").text


def test_an_earlier_campaign_shows_at_the_same_plot_only_and_without_names(db):
    earlier = Team(dates="2010 2018", name="First round")
    earlier.add_plots(2)
    earlier.label_all("ben", "forest", "cropland")
    team = Team()
    team.upload("plots", "id,lon,lat\nplot-0,10,0.9\nplot-1,12,0.9\n")
    update_project(project=team.project, changes={"earlier_campaign": earlier.project})
    update_project(project=earlier.project, changes={"earlier_campaign": team.project})
    first = team.next("ana", details=True)
    offers = {
        offer["plot"]["lon"]: offer for offer in (first, team.next("ana", details=True, exclude=[first["assignment"]]))
    }
    (found,) = offers[10]["earlier"]
    assert (found["campaign"], found["dates"], found["trajectories"][0]["points"]) == (
        "First round",
        ["2010", "2018"],
        4,
    )
    assert [entry["name"] for entry in found["trajectories"][0]["classes"]] == ["Forest land", "Cropland"]
    assert "ben" not in json.dumps(found)
    assert offers[12]["earlier"] == []
