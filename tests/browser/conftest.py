import os
import shutil
import threading
from contextlib import suppress

import pytest
from django.core.signals import request_finished, request_started
from playwright.sync_api import expect, sync_playwright

from tests.browser.desk import Desk, session_cookie
from tests.browser.site import OFFLINE_FLAGS, Visitors, running
from tests.servers import wait_for
from tests.site.team import Team

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def launch_options():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("The browser tests need Chromium on PATH, and none was found.")
    return {"executable_path": path, "args": OFFLINE_FLAGS}


@pytest.fixture(scope="session")
def browser(launch_options):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**launch_options)


@pytest.fixture
def visitors(browser, request):
    """The database is emptied only once the live server has answered all that the pages asked."""
    if "live_server" in request.fixturenames:
        request.getfixturevalue("transactional_db")
    visitors, answering = Visitors(browser), set()

    def note(signal, **_):
        (answering.add if signal is request_started else answering.discard)(threading.get_ident())

    request_started.connect(note)
    request_finished.connect(note)
    yield visitors
    for context in visitors.contexts:
        context.close()
    # A request whose browser has gone may never be told to finish.
    with suppress(TimeoutError):
        wait_for(lambda: not answering, seconds=10)
    assert not visitors.errors


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    with running("demo", tmp_path_factory.mktemp("demo")) as (address, _):
        yield address


@pytest.fixture
def team(transactional_db):
    """Twelve plots of nine points, with no imagery and no duplicates."""
    team = Team(points_per_side=3, duplicate_percent=0)
    team.add_plots(12)
    return team


@pytest.fixture
def desk(visitors, live_server):
    """Opens the labelling page as a member of a team."""

    def open_desk(team, name="ana", **options):
        page = visitors.page(live_server.url, **options)
        page.context.add_cookies([session_cookie(team, name, live_server.url)])
        return Desk(page).open(team.url("label"))

    return open_desk
