"""Follow docs/tutorial.md in Chromium, look round the demo, and renew docs/images: python -m scripts.screenshots"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from playwright.sync_api import Page, expect, sync_playwright
from rasterio.warp import transform

from sbae_web.demo.landscape import CRS, SEED, STRATA, TO_METRES, make_landscape
from tests.browser import walk
from tests.browser.site import OFFLINE_FLAGS, Visitors, go, press, running

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
SIZE = {"viewport": {"width": 1200, "height": 740}}


def picture(page: Page, name: str) -> None:
    page.wait_for_timeout(1500)
    page.screenshot(path=IMAGES / f"{name}.jpg", quality=62)


def label_from_the_truth(page: Page) -> None:
    """Each point gets the class that the simulation put there."""
    uses = make_landscape(np.random.default_rng(SEED)).uses
    codes = [entry["code"] for entry in page.request.get("/api/v1/projects/1/").json()["questions"][0]["classes"]]
    token = next(cookie["value"] for cookie in page.context.cookies() if cookie["name"] == "csrftoken")
    headers = {"X-CSRFToken": token}
    while (answer := page.request.post("/api/v1/projects/1/next/", data={}, headers=headers)).status == 200:
        offer = answer.json()
        places = transform(
            "EPSG:4326", CRS, *([point[axis] for point in offer["plot"]["points"]] for axis in ("lon", "lat"))
        )
        pixels = rasterio.transform.rowcol(TO_METRES, *places)
        labels = {date: [codes[use] for use in layer[pixels]] for date, layer in zip(("t1", "t2"), uses, strict=True)}
        body = {"assignment": offer["assignment"], "labels": {"land_use": labels}}
        assert page.request.put(f"/api/v1/interpretations/{offer['assignment']}/", data=body, headers=headers).ok


def tutorial(visitors: Visitors, folder: Path) -> None:
    subprocess.run([sys.executable, "-m", "sbae_web", "tutorial-files", folder], check=True)
    with running("serve", folder / "site") as (address, printed):
        page = walk.make_first_account(visitors, address, printed)
        page.set_viewport_size(SIZE["viewport"])
        walk.create_project(page, "Tutorial (simulated)", "2018, 2024", points_per_side=3, duplicate_percent=0)
        go(page, "Sample design")
        page.get_by_label("Map of classes").set_input_files(folder / "simulated-change-map.tif")
        press(page, "Measure the map")
        for value, name in enumerate(STRATA, start=1):
            page.locator(f"[name=name_{value}]").fill(name)
        press(page, "Make the strata")
        page.locator("[name=amount]").fill("50")
        page.locator("[name=method]").select_option("equal")
        page.locator("[name=minimum]").fill("10")
        press(page, "Work out the plots")
        picture(page, "allocation")
        press(page, "Draw the sample")
        expect(page.locator("#drawn-map")).to_be_visible()
        picture(page, "preview")
        press(page, "Use this sample")
        for year in (2018, 2024):
            walk.set_imagery(page, folder / f"simulated-{year}.tif")
        go(page, "Members")
        page.get_by_label("sam: Interpreter").check()
        press(page, "Save")
        page.get_by_label("Name or e-mail address").fill("A colleague")
        page.get_by_role("group", name="Invite as").get_by_label("Interpreter").check()
        press(page, "Make invitation")
        picture(page, "members")
        label_from_the_truth(page)
        go(page, "Definitions")
        go(page, "Add an activity")
        page.get_by_label("Name").fill("Deforestation")
        for box in (
            page.get_by_role("row")
            .filter(has=page.get_by_role("rowheader", name="Forest land"))
            .get_by_role("checkbox")
            .all()[1:]
        ):
            box.check()
        press(page, "Save")
        go(page, "Estimates")
        walk.estimate(page)
        picture(page, "report")
        go(page, "Administration")
        picture(page, "administration")
        go(page, "sbae")
        go(page, "New project from files")
        page.locator("[type=file]").set_input_files(IMAGES.parents[1] / "tests/cases/qa-agreement/samples.csv")
        page.locator("main button.primary").click()
        expect(page.get_by_role("button", name="Create project")).to_be_visible()
        picture(page, "from-files")


def demo(visitors: Visitors, folder: Path) -> None:
    with running("demo", folder / "demo") as (address, _):
        page = visitors.signed_in(address, "supervisor", **SIZE)
        page.goto("/projects/1/simulator/landscapes/1/")
        answers = {"Cost of a crew": "400", "Spacing of the grid": "2000", "Plots in a cluster": "10 8 6"}
        answers |= {"Volume classes": "4", "Cost classes": "3", "Limits of slope": "10 20"}
        for label, text in (answers | {"Budgets": "150000 300000 600000"}).items():
            page.get_by_label(label).fill(text)
        page.get_by_label("Also try it without strata").check()
        press(page, "Run the simulation")
        expect(page.get_by_text("Error and cost")).to_be_visible(timeout=300_000)
        picture(page, "simulator")
        page.goto("/projects/1/dashboard/")
        picture(page, "dashboard")
        page = visitors.signed_in(address, "analyst", **SIZE)
        page.goto("/projects/1/estimates/1/")
        page.get_by_role("heading", name="How far to trust this").evaluate("heading => heading.scrollIntoView()")
        picture(page, "intervals")


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        visitors = Visitors(playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE_FLAGS))
        for walk_through in (tutorial, demo):
            walk_through(visitors, Path(name))
        assert not visitors.errors, visitors.errors
