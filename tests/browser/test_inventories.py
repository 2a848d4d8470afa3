import json

import pytest
from playwright.sync_api import expect

from tests.browser.desk import serious_accessibility_faults
from tests.browser.site import go, press
from tests.browser.walk import download
from tests.helpers import row_of


def test_from_an_inventory_to_tonnes_of_co2(visitors, demo, tmp_path):
    page = visitors.signed_in(demo, "analyst")
    page.goto("/projects/1/")
    go(page, "Field inventories")
    classes = ("Forest land", "Cropland", "Grassland", "Wetlands", "Settlements", "Other land")
    rows = [f"{name},{mass * (name == 'Forest land')}" for name in classes for mass in (90, 110)]
    (tmp_path / "plots.csv").write_text("\n".join(["class,carbon", *rows]))
    page.get_by_label("Field plots").set_input_files(tmp_path / "plots.csv")
    press(page, "Upload inventory")
    expect(page.get_by_label("Joint probabilities")).to_be_hidden()
    page.get_by_label("Its unit").select_option("tC/ha")
    assert serious_accessibility_faults(page) == []
    press(page, "Start estimate")
    expect(page.get_by_text("Domain means are plain sample means")).to_be_visible()

    go(page, "Work out emissions")
    page.get_by_label("Unit of the stocks").select_option("tC/ha")
    for name in classes:
        source = page.get_by_label(f"{name}: Source")
        source.select_option(label=f"Inventory 2: {name} ({100 * (name == 'Forest land')}.0 tC/ha)")
        page.get_by_label(f"{name}: Root-to-shoot ratio").fill("0")
        page.get_by_label(f"{name}: The ratio's standard error").fill("")
    assert serious_accessibility_faults(page) == []
    press(page, "Work out emissions")
    expect(page.get_by_role("columnheader", name="Tonnes of CO₂ a year")).to_be_visible()
    result = json.loads(download(page, "JSON").read_text(encoding="utf-8"))["rows"]
    hectares, tonnes = (
        row_of(result, name, activity="Deforestation", domain=None) for name in ("activity", "emissions")
    )
    assert tonnes["estimate"] == pytest.approx(hectares["estimate"] * 100 * 44 / 12)
