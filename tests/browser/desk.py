"""The labelling page, as a test works it."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from sbae_web.labelling.models import Interpretation
from sbae_web.labelling.packing import PointLabels


def session_cookie(team, name, url):
    return {"name": "sessionid", "value": team.client(name).cookies["sessionid"].value, "url": url}


def stored(legend="land_use"):
    """Each stored interpretation as one word a date, with a class's number for each point."""
    blocks = (sorted(PointLabels.of(entry).blocks.items()) for entry in Interpretation.objects.order_by("pk"))
    return [" ".join("".join(map(str, data)) for (key, _), data in entry if key == legend) for entry in blocks]


def serious_accessibility_faults(page):
    violations = Axe().run(page).response["violations"]
    return [
        (fault["id"], fault["nodes"][0]["html"]) for fault in violations if fault["impact"] in ("serious", "critical")
    ]


class Desk:
    def __init__(self, page):
        self.page = page
        self.status, self.problem = page.locator("#saving"), page.locator("#problem")

    def open(self, url):
        self.page.goto(url)
        return self.ready()

    def ready(self):
        expect(self.page.locator(".point:not(.absent)").first).to_be_visible()
        return self

    @property
    def reference(self):
        return self.page.locator("#reference").inner_text()

    def keys(self, text):
        for key in text.split():
            self.page.keyboard.press(key)

    def pane(self, date):
        return self.page.locator(".pane").nth(date)

    def place(self, date, point):
        box = self.pane(date).locator(".mark").nth(point).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(self, start, end, **options):
        self.page.mouse.move(*start)
        self.page.mouse.down(**options)
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up(**options)

    def box(self, date, first, last):
        (left, top), (right, bottom) = self.place(date, first), self.place(date, last)
        self.drag((left - 25, top - 25), (right + 25, bottom + 25))

    def shown(self):
        """What the points show, in the form of `stored`."""
        panes = self.page.locator(".pane").all()
        texts = (pane.locator(".point:not(.absent) text").all_text_contents() for pane in panes)
        return " ".join("".join(text or "0" for text in row) for row in texts)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def holds_ahead(self, count):
        expect(self.page.locator("#workspace")).to_have_attribute("data-ahead", str(count))

    def all_saved(self):
        expect(self.status).to_have_text("All saved")

    def save(self):
        self.keys("Enter")
        expect(self.problem).to_be_hidden()
        self.ready().all_saved()

    def refuses(self, words):
        self.keys("Enter")
        expect(self.problem).to_have_text(re.compile(words))
