import pytest
from playwright.sync_api import expect

from sbae_web.jobs import runner
from tests.browser.desk import Desk, serious_accessibility_faults, session_cookie
from tests.browser.site import go, press
from tests.site.team import Team


@pytest.fixture
def disputed(transactional_db):
    """Four plots of 250 ha. On one, Ben sees three of the nine points cleared and Ana none."""
    team = Team(points_per_side=3, duplicate_percent=100, design="srs")
    team.add_plots(4)
    team.label_all("ana")
    team.cleared = {"land_use": {"t1": ["forest"] * 9, "t2": ["cropland"] * 3 + ["forest"] * 6}}
    return team


@pytest.fixture
def visit(visitors, live_server):
    def home_of(team, name):
        page = visitors.page(live_server.url)
        page.context.add_cookies([session_cookie(team, name, live_server.url)])
        page.goto(team.url("project"))
        return page

    return home_of


def cleared_hectares(team, analyst, rule):
    go(analyst, "Estimates")
    analyst.locator("[name=rule]").select_option(rule)
    press(analyst, "Start estimate")
    runner.run(team.project.runs.first().job_id)
    return analyst.get_by_role("row", name="Forest land → Cropland").first.locator("td.number").first


def finish_labelling(team):
    team.save("ben", team.next("ben"), labels=team.cleared)
    team.label_all("ben")


def test_an_experts_ruling_changes_the_estimate(disputed, visit):
    finish_labelling(disputed)
    analyst, expert = visit(disputed, "ali"), visit(disputed, "eva")
    expect(cleared_hectares(disputed, analyst, "expert")).to_have_text("41.7")
    go(expert, "See disputes")
    go(expert, "Start reviewing")
    desk = Desk(expert).ready()
    expect(desk.pane(1).locator(".highlighted")).to_have_count(3)
    assert serious_accessibility_faults(expert) == []
    desk.keys(".")
    assert desk.shown() == "111111111 222111111"
    expert.mouse.click(*desk.place(1, 3))
    desk.keys("2")
    desk.refuses("Give a reason")
    expert.keyboard.type("Stumps")
    expert.reload()
    with expert.expect_navigation():
        desk.ready().keys("Control+Enter")
    expect(expert.get_by_role("link", name="Ruled on (1)")).to_be_visible()
    expect(cleared_hectares(disputed, analyst, "expert")).to_have_text("111.1")


def test_a_consensus_changes_the_estimate(disputed, visit):
    disputed.plan(disputes_go_to="consensus")
    finish_labelling(disputed)
    analyst, ana, ben = (visit(disputed, name) for name in ("ali", "ana", "ben"))
    expect(cleared_hectares(disputed, analyst, "consensus")).to_have_text("41.7")
    for page in (ana, ben):
        go(page, "See discussions")
        page.locator("tbody a").click()
    ben.get_by_label("Message").fill("See the top row in 2024")
    press(ben, "Send")
    ana.reload()
    expect(ana.locator(".thread")).to_contain_text("See the top row")
    ana.get_by_role("button", name="ben").click()
    press(ana, "Propose these labels")
    expect(ana.get_by_text("Still to accept: ben")).to_be_visible()
    ben.reload()
    press(ben, "Accept the proposal")
    expect(ben.get_by_role("heading", name="Agreed")).to_be_visible()
    expect(cleared_hectares(disputed, analyst, "consensus")).to_have_text("83.3")


def test_training_gives_feedback_at_once(team, visit):
    team.add_gold("training", 1)
    team.plan(pass_mark=80)
    ana = visit(team, "ana")
    go(ana, "Start training")
    go(ana, "Practise")
    desk = Desk(ana).ready()
    desk.keys("4 ArrowDown 1 Enter")
    expect(ana.locator("#verdict")).to_contain_text("89% of the points")
    expect(desk.pane(0).locator(".highlighted")).to_have_count(1)
    desk.keys("Enter")
    expect(ana.get_by_text("Passed")).to_be_visible()


def test_the_supervisors_pages_in_the_demo(visitors, demo):
    page = visitors.signed_in(demo, "supervisor")
    go(page, "Open the dashboard")
    expect(page.locator(".step")).to_have_count(3)
    expect(page.locator("canvas.dots").first).to_be_visible()
    for name in ("Dashboard", "Team", "Quality plan", "Gold plots", "Agreement"):
        go(page, name)
        assert serious_accessibility_faults(page) == []
    page.locator(".matrix td:not(.same) a").first.click()
    page.locator("tbody a").first.click()
    expect(page.locator(".highlighted").first).to_be_attached()
