import re

from playwright.sync_api import expect

from tests.browser import walk
from tests.browser.site import go


def test_one_key_and_enter_save_a_plot(visitors, demo):
    page = visitors.signed_in(demo, "interpreter1")
    page.goto("/projects/1/label/")
    expect(page.locator(".point")).to_have_count(50)
    page.keyboard.press("1")
    with page.expect_response(lambda response: response.request.method == "PUT") as saved:
        walk.save_plot(page)
    assert saved.value.json()["labels"]["land_use"] == {"t1": ["forest"] * 25, "t2": ["forest"] * 25}


def test_most_is_done_and_enough_is_left(visitors, demo):
    page = visitors.signed_in(demo, "supervisor")
    left = int(re.search(r"(\d+) readings", page.locator(".step").inner_text())[1])
    assert 220 < left < 600


def test_the_report_says_that_it_is_simulated_and_comes_near_the_truth(visitors, demo):
    page = visitors.signed_in(demo, "analyst")
    page.goto("/projects/1/estimates/")
    go(page, "Estimate 1")
    expect(page.get_by_text("This landscape is simulated")).to_be_visible()
    for name in ("Forest land", "Cropland", "Wetlands"):
        cells = (
            page.locator(".card", has_text="Class areas, 2024")
            .get_by_role("row", name=name)
            .locator("td")
            .all_inner_texts()
        )
        estimate, error, truth = (float(cells[at].replace(",", "")) for at in (0, 1, -1))
        assert abs(estimate - truth) < 3 * error
