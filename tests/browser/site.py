"""A real `sbae` server in a process of its own, and people using it in Chromium."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

OFFLINE_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PASSWORD = "tall trees 2024"


@contextmanager
def running(command, home, **environment):
    """Gives the server's address and what it printed."""
    inherited = {
        name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "DJANGO_SETTINGS_MODULE")
    }
    settings = inherited | {"SBAE_HOME": str(home), "SBAE_DEMO_PASSWORD": PASSWORD} | environment
    arguments = [sys.executable, "-m", "sbae_web", command, "--port", "0"]
    with subprocess.Popen(arguments, env=settings, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            printed = ""
            for line in server.stdout:
                printed += line
                if address := re.search(r"running at (\S+)/", line):
                    yield address[1], printed
                    return
            raise RuntimeError(f"The server did not start: {printed}")
        finally:
            server.terminate()


class Visitors:
    """Opens a browser profile for each person, and collects every error that their pages report."""

    def __init__(self, browser):
        self.browser, self.contexts, self.errors = browser, [], []

    def page(self, address, **options):
        context = self.browser.new_context(base_url=address, **{"viewport": {"width": 1366, "height": 768}} | options)
        context.set_default_timeout(20_000)
        context.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        context.on("weberror", lambda error: self.errors.append(error.error.stack))
        self.contexts.append(context)
        return context.new_page()

    def forgive(self, *causes):
        """Drop the errors that the browser itself logs for requests which the test made fail."""
        self.errors[:] = [error for error in self.errors if not any(cause in error for cause in causes)]

    def signed_in(self, address, name, **options):
        page = self.page(address, **options)
        page.goto("/accounts/login/")
        sign_in(page, name)
        return page


def sign_in(page, name):
    page.locator("[name=username]").fill(name)
    page.locator("[name=password]").fill(PASSWORD)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def press(page, name):
    """Click a button that loads a page."""
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def go(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()
