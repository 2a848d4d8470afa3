from playwright.sync_api import expect

from tests.browser.desk import serious_accessibility_faults
from tests.browser.site import go, press
from tests.simulated_maps import write_maps


def test_from_maps_to_the_comparison_table(visitors, demo, tmp_path):
    page = visitors.signed_in(demo, "supervisor")
    page.goto("/projects/1/")
    go(page, "Design simulator")
    go(page, "New landscape")
    for role, path in write_maps(tmp_path).items():
        page.locator(f"[name={role}]").set_input_files(path)
    assert serious_accessibility_faults(page) == []
    press(page, "Prepare the landscape")
    expect(page.get_by_role("row", name="Forest")).to_contain_text("4,800")

    page.get_by_label("Cost of a crew for a day").fill("100")
    page.get_by_label("Replicates").fill("100")
    for label, text in {"Spacing of the grid": "700", "Volume classes": "2", "Budgets": "3000 6000"}.items():
        page.get_by_label(label).fill(text)
    page.get_by_label("Also try it without strata").check()
    press(page, "Add a design")
    page.get_by_label("Sampling design").last.select_option("random")
    expect(page.get_by_label("Budgets").last).to_be_hidden()
    page.get_by_label("Number of plots").last.fill("77")
    assert serious_accessibility_faults(page) == []
    press(page, "Run the simulation")

    table = page.get_by_role("table").filter(has_text="Crew days").get_by_role("row")
    expect(table).to_have_count(6)
    expect(table.last).to_contain_text("77")
    errors = [float(table.nth(at).get_by_role("cell").nth(5).inner_text().strip("%")) for at in (1, 2)]
    assert errors[0] > errors[1] > 0
    assert serious_accessibility_faults(page) == []
