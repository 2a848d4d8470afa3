import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from sbae_web.labelling.models import Interpretation
from tests.browser.desk import Desk, serious_accessibility_faults
from tests.imagery import steps

RED, GREEN, BLUE, BLACK = (200, 0, 0), (0, 200, 0), (0, 0, 200), (0, 0, 0)


def add_image(team, date, colour, acquired, **place):
    """One colour over all the plots, but black in the row of pixels just north of their centres."""
    pixels = np.zeros((3, 200, 400), dtype=np.uint8) + np.array(colour, dtype=np.uint8)[:, None, None]
    pixels[:, 99] = 0
    content = steps.geotiff(pixels, photometric="RGB", **place)
    return steps.add(team, date, **steps.as_file(content), name=f"Image of {acquired}", acquired=acquired)


def colour_at(desk, date, down=40):
    """The colour on screen to the right of the plot, and this far below its centre."""
    x, y = desk.place(date, 4)
    clip = {"x": x + 150, "y": y + down, "width": 1, "height": 1}
    return pytest.approx(
        Image.open(io.BytesIO(desk.page.screenshot(clip=clip))).convert("RGB").getpixel((0, 0)), abs=45
    )


def drawn(desk, *states):
    for date, state in enumerate(states or ("ready", "ready")):
        expect(desk.pane(date)).to_have_attribute("data-imagery", state)
    return desk


@pytest.fixture
def pictured(team):
    add_image(team, "t1", GREEN, "2018-06-01")
    add_image(team, "t2", RED, "2022-07-01")
    add_image(team, None, BLUE, "2024-05-05")
    steps.prepare(team)
    return team


def test_the_strip_loads_an_image_and_the_interpretation_records_it(desk, pictured):
    ana = drawn(desk(pictured))
    assert (colour_at(ana, 0), colour_at(ana, 1)) == (GREEN, RED)
    expect(ana.pane(1).locator(".far")).to_contain_text("731 days")
    expect(ana.pane(0).locator(".far")).to_be_hidden()
    ana.keys("1 d")
    ana.button("2024-05-05").click()
    assert colour_at(drawn(ana), 1) == BLUE
    expect(ana.pane(1).locator(".far")).to_be_hidden()
    assert serious_accessibility_faults(ana.page) == []
    ana.save()
    record = Interpretation.objects.get().imagery
    assert [record[date]["acquired"] for date in ("t1", "t2")] == ["2018-06-01", "2024-05-05"]
    assert record["t2"]["resolution"] == pytest.approx(11.1, abs=0.1)


def test_a_nudge_moves_one_image_and_not_the_points(desk, pictured):
    ana = drawn(desk(pictured))
    centre, metres = ana.place(1, 4), (70 * 2 / 3) / (ana.place(1, 7)[1] - ana.place(1, 1)[1])
    assert (colour_at(ana, 1, -9), colour_at(ana, 1, 51)) == (BLACK, RED)
    ana.keys("1 o")
    ana.drag(centre, (centre[0], centre[1] + 60))
    assert (colour_at(drawn(ana), 1, -9), colour_at(ana, 1, 51), colour_at(ana, 0, -9)) == (RED, BLACK, BLACK)
    assert ana.place(1, 4) == centre
    ana.page.reload()
    ana.ready().save()
    record = Interpretation.objects.get().imagery
    assert (record["t1"]["nudge"], record["t2"]["nudge"]) == ([0, 0], pytest.approx([0, -60 * metres], rel=0.02))


def test_blinking_alternates_the_dates(desk, pictured):
    ana = drawn(desk(pictured))
    ana.page.clock.install(time=0)
    ana.page.clock.pause_at(1000)
    ana.keys("d b")
    expect(ana.pane(1).locator(".date")).to_have_text("2018")
    assert colour_at(ana, 1) == GREEN
    ana.page.clock.run_for(600)
    assert colour_at(ana, 1) == RED


def test_plots_fetched_ahead_have_their_imagery_offline(desk, pictured, visitors):
    ana = desk(pictured)
    ana.holds_ahead(5)
    ana.page.context.set_offline(True)
    for _ in range(5):
        ana.keys("1 Enter")
        assert colour_at(drawn(ana), 1) == RED
    ana.page.context.set_offline(False)
    ana.all_saved()
    visitors.forgive("ERR_INTERNET_DISCONNECTED")


def test_no_imagery_and_a_failure_look_different(desk, team, visitors):
    add_image(team, "t1", GREEN, "2018-06-01", west=50)
    source = add_image(team, "t2", RED, "2024-06-01")
    ana = desk(team)
    ana.page.route(f"**/tiles/{source.pk}/**", lambda route: route.fulfill(status=502))
    ana.page.reload()
    drawn(ana, "none", "failed")
    expect(ana.pane(0)).to_contain_text("No imagery here")
    expect(ana.pane(1)).to_contain_text("The imagery failed to load")
    ana.page.unroute_all()
    ana.button("Try again").click()
    assert colour_at(drawn(ana, "none", "ready"), 1) == RED
    visitors.forgive("502")


@pytest.mark.parametrize(("locale", "save"), [("es-PE", "Guardar"), ("fr-CD", "Enregistrer"), ("pt-BR", "Salvar")])
def test_the_demo_in_another_language(visitors, demo, locale, save):
    ana = Desk(visitors.signed_in(demo, "interpreter2", locale=locale).context.new_page()).open("/projects/1/label/")
    drawn(ana).keys("1")
    expect(ana.page.locator("#selection")).not_to_contain_text("selected")
    with ana.page.expect_response(lambda response: response.request.method == "PUT" and response.status == 201):
        ana.page.get_by_role("button", name=save).click()
