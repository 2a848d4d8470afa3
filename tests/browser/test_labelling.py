from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from sbae_web.labelling.models import Interpretation
from tests.browser.desk import serious_accessibility_faults, stored
from tests.browser.site import go
from tests.site.surveys import add_question, add_rule, edit_question
from tests.site.team import Team


def test_a_uniform_plot_takes_two_keys(desk, team):
    ana = desk(team)
    first = ana.reference
    ana.refuses("label the selected points")
    ana.keys("3")
    ana.save()
    assert stored() == ["333333333 333333333"]
    assert (ana.shown(), ana.reference != first) == ("000000000 000000000", True)


def test_a_mixed_and_changed_plot_by_mouse(desk, team):
    ana = desk(team)
    ana.box(0, 0, 5)
    ana.button("1 Forest land").click()
    ana.button("Unlabelled").click()
    ana.button("4 Wetlands").click()
    ana.page.mouse.click(*ana.place(1, 0))
    ana.page.keyboard.down("Shift")
    ana.box(1, 1, 4)
    ana.page.mouse.click(*ana.place(1, 1))
    ana.page.keyboard.up("Shift")
    ana.button("2 Cropland").click()
    expect(ana.page.locator(".point.changed")).to_have_count(2)
    ana.page.get_by_label("Medium").check()
    ana.save()
    assert stored() == ["111111444 211121444"]
    assert Interpretation.objects.get().confidence == 2


def test_the_same_by_keyboard_with_later_dates_following(desk, team):
    ana = desk(team)
    ana.keys("1 d ArrowDown ArrowDown Shift+ArrowRight Shift+ArrowDown 2 i 5 Delete")
    assert ana.shown() == "111111111 111221121"
    ana.keys("Shift+D a 3")
    assert ana.shown() == "333333333 333223323"
    ana.keys("n 6")
    expect(ana.problem).to_contain_text("No point is selected")
    ana.keys("x q h i Escape")
    ana.save()
    assert stored() == ["333333333 333223323"]
    assert Interpretation.objects.values_list("confidence", "comment").get() == (3, "hi")


def test_by_touch(desk, team):
    ana = desk(team, has_touch=True, viewport={"width": 1024, "height": 768})
    ana.button("1 Forest land").tap()
    ana.page.touchscreen.tap(*ana.place(1, 0))
    ana.button("Add").tap()
    ana.page.touchscreen.tap(*ana.place(1, 8))
    ana.button("2 Cropland").tap()
    ana.button("Add").tap()
    (left, top), (right, bottom) = ana.place(1, 3), ana.place(1, 5)
    finger = ana.page.context.new_cdp_session(ana.page)
    for kind, *points in (
        ("touchStart", (left - 25, top - 25)),
        ("touchMove", (right + 25, bottom + 25)),
        ("touchEnd",),
    ):
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in points]})
    expect(ana.page.locator("#selection")).to_contain_text("3 of 9")
    ana.button("3 Grassland").tap()
    assert ana.shown() == "111111111 211333112"


def test_a_french_keyboard_needs_no_shift_for_digits(desk, team):
    ana = desk(team)
    ana.page.locator("body").dispatch_event("keydown", {"key": "é", "code": "Digit2", "bubbles": True})
    assert ana.shown() == "222222222 222222222"


def test_undo_and_redo(desk, team):
    ana = desk(team)
    ana.keys("1 d 2 3 Control+z")
    assert ana.shown() == "111111111 222222222"
    ana.keys("z z z")
    assert ana.shown() == "000000000 000000000"
    ana.keys("y Control+y")
    assert ana.shown() == "111111111 222222222"
    ana.keys("4 y")
    ana.save()
    assert stored() == ["111111111 444444444"]


def test_cloud_is_not_followed_and_a_flag_needs_a_reason(desk, team):
    ana = desk(team)
    ana.keys("7")
    assert ana.shown() == "777777777 000000000"
    ana.keys("f")
    ana.refuses("Choose a reason")
    ana.keys("ArrowDown ArrowDown")
    ana.save()
    assert Interpretation.objects.values_list("flagged", "flag_reason").get() == (True, "cloud")


def test_five_points_become_the_full_grid_on_change(desk, transactional_db):
    team = Team(points_per_side=7, core_points_first=True, duplicate_percent=0)
    team.add_plots(4)
    ana = desk(team)
    ana.keys("1")
    ana.save()
    ana.keys("1 d ArrowDown 2")
    expect(ana.pane(0).locator(".point:not(.absent)")).to_have_count(49)
    ana.keys("3")
    ana.save()
    assert stored()[0] == "11111 11111"
    assert sorted(stored()[1].split()[1]) == [*"1111", "2", *"3" * 44]
    ana.keys("c")
    assert ana.shown() == f"{'0' * 49} {'0' * 49}"


def test_the_page_checks_questions_and_rules(desk, team):
    add_question(team, "Cover", "legend", classes="Trees\nWater")
    add_question(team, "Driver", "choice", classes="Fire\nLogging", show_if="*change", required=True)
    add_question(team, "Hectares", "number", show_if="driver", codes_driver=["fire"], maximum=5)
    add_rule(team, "transition", "forest", "other", advice="Rock does not appear.")
    add_rule(team, "incompatible", "forest", "water")
    ana = desk(team)
    expect(ana.page.get_by_label("Driver")).to_be_hidden()
    ana.keys("1 d 6")
    expect(ana.problem).to_have_text("“Forest land” cannot become “Other land”. Rock does not appear.")
    ana.keys("2")
    ana.refuses("Cover, 2018")
    ana.keys("2")
    ana.refuses("“Forest land” cannot go with “Water”")
    ana.keys("1")
    ana.refuses("Answer “Driver”")
    ana.page.get_by_label("Driver").select_option("fire")
    for text, words in (("many", "cannot take"), ("5,5", "at most 5")):
        ana.page.get_by_label("Hectares").fill(text)
        ana.refuses(words)
    ana.page.get_by_label("Hectares").fill("1,5")
    ana.save()
    assert (stored(), stored("cover")) == (["111111111 222222222"], ["111111111 111111111"])
    assert Interpretation.objects.get().answers == {"driver": "fire", "hectares": 1.5}


def test_a_class_named_with_html_stays_text(desk, team):
    name = "<img src=x onerror=alert(1)>"
    edit_question(team, "land_use", text=name, **{"form-0-name": name, "form-0-definition": name})
    add_rule(team, "transition", "forest", "other", advice=name)
    ana = desk(team)
    expect(ana.button(f"1 {name}")).to_be_visible()
    ana.keys("1 d 6 ArrowDown p")
    expect(ana.problem).to_contain_text(name)
    expect(ana.page.get_by_role("dialog")).to_contain_text(name)
    assert ana.page.locator("img[src=x]").count() == 0
    ana.keys("Escape z")
    ana.save()
    go(ana.page, "My plots")
    expect(ana.page.get_by_role("table")).to_contain_text(name)


def test_skip_go_back_and_revise(desk, team):
    ana = desk(team)
    skipped = ana.reference
    ana.keys("5 s")
    revised = ana.ready().reference
    ana.keys("1")
    ana.save()
    ana.keys("Shift+S")
    assert (ana.reference, ana.shown()) == (revised, "111111111 111111111")
    ana.keys("d 2")
    ana.save()
    go(ana.page, "My plots")
    go(ana.page, revised)
    assert ana.ready().shown() == "111111111 222222222"
    ana.keys("3")
    ana.save()
    go(ana.page, "My plots")
    go(ana.page, "Skipped")
    go(ana.page, skipped)
    ana.ready().save()
    assert stored() == ["111111111 111111111", "111111111 222222222", "333333333 222222222", "555555555 555555555"]
    assert team.project.assignments.exclude(current=None).count() == 2


def test_any_number_of_dates_with_up_to_four_linked_panes(desk, transactional_db):
    team = Team(dates="2000 2005 2010 2015 2020", points_per_side=2)
    team.add_plots(2)
    ana = desk(team)
    ana.keys("1 d d 2 d d 3")
    expect(ana.page.locator(".pane:visible .date")).to_have_text(["2015", "2020"])
    ana.page.get_by_label("Dates shown at once").select_option("4")
    expect(ana.page.locator(".pane:visible .date")).to_have_text(["2005", "2010", "2015", "2020"])
    before = ana.place(1, 0)
    start = ana.place(4, 0)
    ana.drag(start, (start[0] + 30, start[1] - 20), button="right")
    assert ana.place(1, 0) == pytest.approx((before[0] + 30, before[1] - 20), abs=1.5)
    ana.page.locator("body").click(position={"x": 700, "y": 10})
    ana.save()
    assert stored() == ["1111 1111 2222 2222 3333"]


def test_hiding_the_gauge_and_google_earth(desk, team):
    ana = desk(team)
    ana.page.keyboard.down("h")
    expect(ana.page.locator(".mark").first).to_be_hidden()
    ana.page.keyboard.up("h")
    ana.ready().keys("g")
    gauge, outline = (
        ana.pane(0).locator(part).evaluate("part => part.getBBox().width") for part in (".gauge", ".outline")
    )
    assert gauge / outline == pytest.approx(5000**0.5 / 70, rel=0.01)
    with ana.page.expect_download() as started:
        ana.keys("e")
    kml = ElementTree.parse(started.value.path())
    places = [[float(value) for value in point.text.split(",")] for point in kml.findall(".//{*}Point/{*}coordinates")]
    plot = team.project.assignments.get(public_id__startswith=ana.reference).plot
    assert (len(places), places[4]) == (9, pytest.approx([plot.lon, plot.lat]))


def test_idle_time_is_not_counted(desk, team):
    ana = desk(team)
    ana.page.clock.install()
    ana.open(team.url("label"))
    for pause in ("00:20", "10:00", "00:15"):
        ana.page.clock.fast_forward(pause)
        ana.keys("1")
    ana.save()
    saved = Interpretation.objects.get()
    assert 35 <= saved.active_seconds < 60
    assert saved.between_seconds is not None


def test_nothing_serious_stands_in_the_way_of_a_screen_reader(desk, team):
    add_question(team, "Cover", "legend", classes="Trees\nWater")
    add_question(team, "Notes", "text")
    ana = desk(team)
    for keys in ("1 f Escape", "?", "Escape p"):
        ana.keys(keys)
        assert serious_accessibility_faults(ana.page) == []
