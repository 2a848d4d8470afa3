import os
import signal
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import transaction
from django.utils import timezone
from playwright.sync_api import Error, expect

from sbae_web.labelling.models import Claim, Interpretation
from sbae_web.projects.survey import next_version
from tests.browser.desk import Desk, session_cookie, stored
from tests.browser.site import PASSWORD, sign_in
from tests.site.surveys import add_question, add_rule


def uniform(*numbers):
    return [f"{str(number) * 9} {str(number) * 9}" for number in numbers]


def test_a_reload_in_mid_plot_restores_it(desk, team):
    ana = desk(team)
    ana.keys("1 d ArrowDown 2 x")
    reference = ana.reference
    ana.page.reload()
    assert (ana.ready().reference, ana.shown()) == (reference, "111111111 211111111")
    expect(ana.page.get_by_label("High")).to_be_checked()
    ana.save()
    ana.page.reload()
    assert ana.ready().reference != reference
    assert stored() == ["111111111 211111111"]


@pytest.mark.skipif(os.name != "posix", reason="kills the browser with a signal")
def test_work_outlives_a_killed_browser(launch_options, browser, team, live_server, tmp_path):
    def start():
        context = browser.browser_type.launch_persistent_context(tmp_path, base_url=live_server.url, **launch_options)
        context.add_cookies([session_cookie(team, "ana", live_server.url)])
        return Desk(context.new_page()).open(team.url("label"))

    ana = start()
    ana.holds_ahead(5)
    processes = ana.page.context.browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    ana.page.context.set_offline(True)
    ana.keys("1 Enter 2")
    # A read waits for the writes before it, so this returns once they are on disk.
    ana.page.evaluate(
        """async () => {
          const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
          const database = await done(indexedDB.open((await indexedDB.databases())[0].name));
          await done(database.transaction("work").objectStore("work").count());
        }"""
    )
    os.kill(next(process["id"] for process in processes if process["type"] == "browser"), signal.SIGKILL)
    with pytest.raises(Error):
        ana.page.wait_for_timeout(5000)
    ana = start()
    ana.all_saved()
    assert (stored(), [ana.shown()]) == (uniform(1), uniform(2))
    ana.page.context.close()


def test_offline_then_online_loses_and_doubles_nothing(desk, team, visitors):
    ana = desk(team)
    ana.holds_ahead(5)
    ana.page.context.set_offline(True)
    ana.keys("1 Enter 2 Enter s 3 Enter 4 Enter 5 Enter")
    expect(ana.status).to_have_text("No connection. Plots kept in this browser: 6")
    expect(ana.page.get_by_text("Waiting for the next plot")).to_be_visible()
    assert stored() == []
    ana.page.context.set_offline(False)
    ana.ready().all_saved()
    assert stored() == uniform(1, 2, 3, 4, 5)
    assert (len(set(Interpretation.objects.values_list("assignment"))), Claim.objects.filter(skipped=True).count()) == (
        5,
        1,
    )
    visitors.forgive("ERR_INTERNET_DISCONNECTED")


def test_a_save_whose_answer_is_lost_is_stored_once(desk, team, visitors):
    def deliver_and_drop_the_answer(route):
        assert route.fetch().status == 201
        route.abort()

    ana = desk(team)
    ana.page.route("**/interpretations/**", deliver_and_drop_the_answer, times=1)
    ana.keys("1")
    with ana.page.expect_response(lambda response: response.request.method == "PUT") as retried:
        ana.save()
    assert (retried.value.status, stored()) == (200, uniform(1))
    visitors.forgive("ERR_FAILED")


def test_an_expired_sign_in_keeps_the_work_for_its_own_user(desk, team, visitors):
    for user in map(team.user, ("ana", "ben")):
        user.set_password(PASSWORD)
        user.save()
    ana = desk(team)
    ana.holds_ahead(5)
    Session.objects.all().delete()
    ana.keys("1 Enter 2")
    expect(ana.status).to_have_text("Signed out. Plots kept in this browser: 1")
    with ana.page.context.expect_page() as opened:
        ana.page.get_by_role("link", name="Sign in again").click()
    sign_in(opened.value, "ben")
    with ana.page.expect_response(lambda response: response.request.method == "PUT" and response.status == 401):
        ana.page.evaluate("dispatchEvent(new Event('focus'))")
    opened.value.goto("/accounts/login/")
    sign_in(opened.value, "ana")
    ana.page.evaluate("dispatchEvent(new Event('focus'))")
    ana.all_saved()
    assert (stored(), [ana.shown()]) == (uniform(1), uniform(2))
    assert set(Claim.objects.values_list("labeller__name", flat=True)) == {"ana"}
    visitors.forgive("401", "403")


def test_two_tabs_show_one_plot_and_save_it_once(desk, team):
    one = desk(team)
    two = Desk(one.page.context.new_page()).open(team.url("label"))
    for tab, other, number in ((one, two, 1), (two, one, 2), (two, one, 3)):
        reference = tab.reference
        assert other.reference == reference
        tab.keys(str(number))
        expect(other.page.locator(".point text").first).to_have_text(str(number))
        other.save()
        expect(tab.page.locator("#reference")).not_to_have_text(reference)
        tab.ready().all_saved()
    assert stored() == uniform(1, 2, 3)
    assert team.project.assignments.exclude(current=None).count() == 3


def test_a_draft_is_still_saved_after_its_plot_passed_to_someone_else(desk, team):
    ana = desk(team)
    ana.keys("2")
    ana.page.goto("/")
    team.project.assignments.exclude(holder=None).update(held_until=timezone.now() - timedelta(seconds=1))
    team.label_all("ben")
    ana.open(team.url("label")).keys("Enter")
    expect(ana.page.get_by_text("No plots are left for you")).to_be_visible()
    ana.all_saved()
    assert stored()[-1:] == uniform(2)
    assert team.project.assignments.exclude(current=None).count() == 13


def test_a_survey_edit_reaches_an_open_page_without_loss(desk, team):
    ana = desk(team)
    ana.holds_ahead(5)
    add_question(team, "Height", "number", required=True)
    ana.keys("1 Enter")
    expect(ana.page.get_by_label("Height")).to_be_visible()
    ana.all_saved()
    assert stored() == uniform(1)


def test_labels_that_the_server_refuses_come_back_for_mending(desk, team, visitors):
    ana = desk(team)
    ana.holds_ahead(5)
    # As if the page's own check had missed a rule.
    add_rule(team, "transition", "forest", "other")
    with transaction.atomic():
        Claim.objects.update(survey_version=next_version(team.project))
    ana.page.route("**/next/", lambda route: route.fulfill(status=204))
    refused = ana.reference
    ana.keys("1 d 6")
    with ana.page.expect_response(lambda response: response.status == 400):
        ana.keys("Enter")
    expect(ana.page.locator("#remark")).to_contain_text("did not accept this plot: “Forest land” cannot become")
    assert (ana.reference, ana.shown(), stored()) == (refused, "111111111 666666666", [])
    visitors.forgive("400")


def test_work_of_someone_removed_from_the_project_can_be_downloaded(desk, team, visitors):
    ana = desk(team)
    ana.holds_ahead(5)
    team.join("ana")
    ana.keys("4 Enter")
    with ana.page.expect_download() as started:
        ana.button("Download unsent work").click()
    assert "wetlands" in started.value.path().read_text()
    team.join("ana", "interpreter")
    ana.page.on("dialog", lambda dialog: dialog.accept())
    ana.page.reload()
    ana.ready().all_saved()
    assert stored() == uniform(4)
    visitors.forgive("404")
