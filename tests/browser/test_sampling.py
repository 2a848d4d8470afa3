import numpy as np
from django.db import transaction
from playwright.sync_api import expect

from sbae_web.exchange.grid_import import store_grid
from sbae_web.jobs import runner
from sbae_web.projects.models import Plot
from tests.browser.desk import serious_accessibility_faults, session_cookie
from tests.browser.site import go, press
from tests.helpers import write_geotiff
from tests.site.team import Team


def test_from_a_raster_to_plots_ready_for_labelling(transactional_db, visitors, live_server, desk, tmp_path):
    def run(button):
        assert serious_accessibility_faults(page) == []
        press(page, button)
        with page.expect_navigation():
            runner.run(team.project.jobs.latest("pk").pk)

    team, pixels = Team(points_per_side=3), np.ones((1, 100, 100), "uint8")
    pixels[0, 40:60, 40:60], pixels[0, :10] = 2, 3
    page = visitors.page(live_server.url)
    page.context.add_cookies([session_cookie(team, "sam", live_server.url)])
    page.goto(team.url("project"))
    go(page, "Sample design")
    page.get_by_label("Map of classes").set_input_files(write_geotiff(tmp_path / "m.tif", pixels))
    run("Measure the map")
    for value, name in enumerate(["stable", "loss", "Stable"], start=1):
        page.locator(f"[name=name_{value}]").fill(name)
    page.locator("[name=change_2]").check()
    page.locator("[name=buffer]").fill("30")
    run("Make the strata")
    expect(page.locator("tbody th")).to_have_text(["loss", "stable", "stable · ≤ 30 m"])
    page.locator("[name=a_0]").fill("50")
    page.locator("[name=amount]").fill("150")
    page.locator("[name=method]").select_option("equal")
    press(page, "Work out the plots")
    # With all of the class in one stratum, at 50%, the margin is 1.96 / sqrt(n).
    expect(page.locator("#outlook")).to_contain_text("margin of 27.7%")
    page.locator("[name=plots_0]").fill("100")
    expect(page.locator("#outlook")).to_contain_text("margin of 19.6%")
    run("Draw the sample")
    expect(page.locator("#drawn-map img")).to_have_js_property("naturalHeight", 1400)
    expect(page.locator("canvas.dots").first).to_be_visible()
    press(page, "Use this sample")
    expect(page.get_by_role("row", name="Total")).to_contain_text("200")
    expect(desk(team).page.locator(".point")).to_have_count(18)


def test_screening_takes_one_key_a_point_and_loses_none_offline(transactional_db, visitors, live_server):
    team = Team()
    with transaction.atomic():
        store_grid(team.project, [[Plot(key=str(at), lon=10 + at, lat=0) for at in range(4)]], 4, area=100)
    team.post("sam", "grid-screening", open="")
    page = visitors.page(live_server.url)
    page.context.add_cookies([session_cookie(team, "ana", live_server.url)])
    page.goto(team.url("project"))
    page.get_by_role("main").get_by_role("link", name="Screen for change").click()
    expect(page.locator("#workspace")).to_have_attribute("data-ahead", "3")
    assert serious_accessibility_faults(page) == []
    page.context.set_offline(True)
    for key in ("1", "2", "Backspace"):
        page.keyboard.press(key)
    expect(page.locator("#remark")).to_have_text("Your answer was: Change")
    for key in "312":
        page.keyboard.press(key)
    expect(page.locator("#saving")).to_contain_text("kept in this browser: 5")
    page.context.set_offline(False)
    expect(page.get_by_text("Screening is done")).to_be_visible()
    expect(page.locator("#saving")).to_have_text("All saved")
    verdicts = team.project.screenings.order_by("order").values_list("verdict", flat=True)
    assert list(verdicts) == ["stable", "unsure", "stable", "change"]
    visitors.forgive("ERR_INTERNET_DISCONNECTED")
