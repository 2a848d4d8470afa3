"""The steps that a team takes in the browser, from an empty site to a download."""

import re

from playwright.sync_api import expect

from tests.browser.site import PASSWORD, go, press


def make_first_account(visitors, address, printed):
    page = visitors.page(address)
    page.goto(re.search(r"\S+/accounts/first/\S+", printed)[0])
    page.get_by_label("Username").fill("sam")
    for field in page.locator("[type=password]").all():
        field.fill(PASSWORD)
    press(page, "Make account")
    return page


def create_project(page, name, dates, classes=None, choices=None, **fields):
    page.goto("/")
    go(page, "New project")
    if classes:
        page.get_by_label("My own classes").check()
        fields["classes"] = classes
    for field, value in (choices or {}).items():
        page.locator(f"[name={field}]").select_option(value)
    for field, value in {"name": name, "dates": dates, **fields}.items():
        page.locator(f"[name={field}]").fill(str(value))
    press(page, "Create project")


def upload(page, kind, path):
    """Leaves the page on the matching of columns."""
    go(page, "Import labels" if kind == "labels" else "Plots")
    page.locator(f"[name={kind}-file]").set_input_files(path)
    press(page, {"plots": "Upload plots", "strata": "Upload areas", "labels": "Upload labels"}[kind])


def set_imagery(page, source, bands=""):
    """For the first date that has none: a tile address, or the path of a GeoTIFF."""
    go(page, "Imagery")
    go(page, "Set imagery")
    if isinstance(source, str):
        page.get_by_label("Address", exact=True).fill(source)
    else:
        page.get_by_label("Uploaded GeoTIFF").check()
        page.get_by_label("GeoTIFF file").set_input_files(source)
        page.get_by_label("Bands for red, green and blue").fill(bands)
    press(page, "Save")


def add_member(page, name, role):
    go(page, "Members")
    form = page.locator("form", has_text="Add a member")
    form.get_by_label("Username").fill(name)
    form.get_by_label("First password").fill(PASSWORD)
    form.get_by_label(role, exact=True).check()
    press(page, "Add member")


def save_plot(page):
    """Press Enter and wait for another plot, or the end."""
    expect(page.locator("#workspace")).to_be_visible()
    reference = page.locator("#reference").inner_text()
    page.keyboard.press("Enter")
    page.wait_for_function(
        "old => document.getElementById('reference').textContent !== old"
        " || !document.getElementById('finished').hidden",
        arg=reference,
    )


def label_everything(page, label):
    """Call `label` on each plot in turn, and count them."""
    go(page, "Start labelling")
    expect(page.locator(".point").first).to_be_visible()
    count = 0
    while page.locator("#finished").is_hidden():
        label(page)
        save_plot(page)
        count += 1
    expect(page.locator("#saving")).to_have_text("All saved")
    return count


def estimate(page):
    press(page, "Start estimate")
    expect(page.get_by_role("link", name="Download CSV")).to_be_visible()


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    return started.value.path()
