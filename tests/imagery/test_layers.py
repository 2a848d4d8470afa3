import json

import pytest

from sbae_web.imagery.layers import imagery_record, plot_imagery
from sbae_web.imagery.preparation import prepare_plots
from sbae_web.imagery.signals import imagery_changed
from sbae_web.jobs.services import cancel_job
from sbae_web.projects.snapshot import survey_of
from tests.imagery.steps import add, as_file, decoded, edit, flat, geotiff, imagery, plot, prepare, run_jobs
from tests.site.team import Team

TILES = "https://example.org/{z}/{x}/{y}.png"


def add_dated(team, day, pixels, **fields):
    return add(team, None, **as_file(geotiff(pixels)), acquired=day, **fields)


def ask(team, *numbers):
    prepare_plots(project=team.project, plot_ids=[plot(team, number).pk for number in numbers], user=team.user("ana"))


def waiting(team):
    job = team.project.jobs.get(state="queued")
    return [int(key[-1]) for key in job.waiting_plots.order_by("rank", "pk").values_list("plot__key", flat=True)]


def test_the_default_is_the_supervisors_choice_where_it_has_the_plot(team):
    first, second = add(team, kind="xyz", url=TILES), add(team, kind="xyz", url=TILES, default="")
    add(team, **as_file(geotiff(flat(1), west=50)))
    assert imagery(team)["defaults"] == {"t1": f"s{first.pk}", "t2": None}
    edit(team, second, default="on")
    assert imagery(team)["defaults"]["t1"] == f"s{second.pk}"
    team.post("sam", "remove-imagery", second.pk)
    assert imagery(team)["defaults"]["t1"] == f"s{first.pk}"


def test_the_record_takes_one_query_and_never_raises(team, django_assert_num_queries):
    old = add(team, kind="xyz", url=TILES, name="Old", acquired="2018-03-04", resolution=0.5)
    new = add(team, "t2", kind="xyz", url=TILES, name="New")
    team.post("sam", "remove-imagery", old.pk)
    first = plot(team)
    survey_of(team.project)
    with django_assert_num_queries(1):
        record = imagery_record(team.project, first, {"t1": f"s{old.pk}", "t9": "s1"})
    assert record == {
        "t1": {"layer": f"s{old.pk}", "source": old.pk, "name": "Old", "acquired": "2018-03-04", "resolution": 0.5},
        "t2": {"layer": f"s{new.pk}", "source": new.pk, "name": "New", "acquired": None, "resolution": None},
    }
    foreign = add(Team(), kind="xyz", url=TILES)
    for odd in ("s" + "9" * 30, "\0<b>", f"s{foreign.pk}", 7):
        entry = imagery_record(team.project, first, {"t1": odd})["t1"]
        assert (entry["source"], entry["name"], "\0" in entry["layer"]) == (None, "unknown", False)


def test_the_series_is_ndvi_of_the_plot_alone_in_order_of_time(team, django_assert_max_num_queries):
    cleared = flat(500, 700, 400, 4500, 0)
    cleared[[0, 3], 95:105, 95:105] = [[[2000]], [[3000]]]
    add_dated(team, "2020-05-01", cleared, near_infrared=4, cloud_band=5)
    add_dated(team, "2018-05-01", flat(1500, 1700, 1400, 5500), near_infrared=4, zero=1000)
    add_dated(team, "2019-05-01", flat(9000, 9000, 9000, 9000, 1), near_infrared=4, cloud_band=5)
    add_dated(team, "2021-05-01", flat(100, 300, 100))
    add(team, None, **as_file(geotiff(flat(1), west=50)), acquired="2017-01-01")
    assert (imagery(team)["pending"], imagery(team)["series"]) == (True, None)
    prepare(team)
    first = plot(team)
    with django_assert_max_num_queries(4):
        found = plot_imagery(team.project, first)
    points = found["series"]["points"]
    assert (found["pending"], found["series"]["index"]) == (False, "NDVI")
    assert [(point["date"][:4], point["value"], point["cloudy"]) for point in points] == [
        ("2018", 0.8, False),
        ("2019", None, True),
        ("2020", 0.2, False),
        ("2021", None, False),
    ]
    assert {layer["id"]: layer["dates"] for layer in found["layers"]} == {point["layer"]: [] for point in points}
    assert "plot-0" not in json.dumps(found) and "lowland" not in json.dumps(found)
    assert Team().get("sam", "chip", points[0]["chip"].split("/")[-1][:36]).status_code == 404


def test_a_chip_is_centred_with_north_up_and_greenness_is_named(team):
    pixels = flat(50, 150, 0, dtype="uint8")
    pixels[2, :100, 100:] = 255
    add_dated(team, "2020-05-01", pixels)
    prepare(team)
    series = imagery(team)["series"]
    assert (series["index"], series["points"][0]["value"]) == ("Greenness (visible bands)", 0.5)
    chip = decoded(team.client("ana").get(series["points"][0]["chip"]))
    blues = [chip.getpixel(at)[2] > 128 for at in [(51, 44), (44, 44), (51, 51), (44, 51)]]
    assert (chip.size, blues) == ((96, 96), [True, False, False, False])


def first_readings(team):
    return team.project.assignments.filter(slot=1).order_by("position")


def test_one_job_takes_the_head_of_the_queue_first(team):
    ask(team, 0)
    assert not team.project.jobs.exists()
    add_dated(team, "2020-05-01", flat(1, 2, 3))
    # Adding a source asks for the plots in the order of the labelling queue.
    assert waiting(team) == [int(entry.plot.key[-1]) for entry in first_readings(team)]
    team.project.jobs.all().delete()
    ask(team, 3, 1, 2, 0, 4)
    ask(team, 3, 1)
    assert waiting(team) == [3, 1, 2, 0, 4]
    ask(team, 4)
    assert waiting(team) == [3, 4, 1, 2, 0]
    cancel_job(job=team.project.jobs.get())
    ask(team, 2)
    assert waiting(team) == [2]
    run_jobs(team)
    ask(team, 2)
    assert sorted(team.project.jobs.values_list("state", flat=True)) == ["cancelled", "done"]
    assert "Plots prepared: 1 of 5" in team.get("sam", "imagery").text


def test_new_bands_or_a_moved_plot_are_prepared_again_but_not_a_new_name(team):
    source = add_dated(team, "2020-05-01", flat(100, 200, 300, 900))
    prepare(team)
    edit(team, source, name="Renamed", acquired="2019-01-02")
    assert (imagery(team)["pending"], imagery(team)["series"]["points"][0]["date"]) == (False, "2019-01-02")
    edit(team, source, near_infrared=4)
    assert imagery(team)["pending"]
    prepare(team)
    assert imagery(team)["series"]["points"][0]["value"] == pytest.approx(0.8)
    team.project.plots.filter(key="plot-0").update(lon=11)
    assert (imagery(team)["pending"], imagery(team)["series"]) == (True, None)


def test_adding_and_editing_are_announced(team):
    heard = []

    def listen(project, user, **_):
        heard.append((project, user.username))

    imagery_changed.connect(listen)
    edit(team, add(team, kind="xyz", url=TILES), name="Renamed")
    imagery_changed.disconnect(listen)
    assert heard == [(team.project, "sam")] * 2
