from playwright.sync_api import expect

from tests.browser.desk import serious_accessibility_faults, session_cookie
from tests.browser.site import go, press
from tests.browser.walk import download
from tests.site.team import Team
from tests.site.test_from_files import sample_export


def test_from_an_export_to_agreement_and_back_out(transactional_db, visitors, live_server, tmp_path):
    page = visitors.page(live_server.url)
    page.context.add_cookies([session_cookie(Team(), "sam", live_server.url)])
    page.goto("/")
    go(page, "New project from files")
    (tmp_path / "ceo.csv").write_text(sample_export(), encoding="utf-8")
    page.get_by_label("Files").set_input_files(tmp_path / "ceo.csv")
    press(page, "Read the files")
    expect(page.get_by_label("Date 2", exact=True)).to_have_value("2024")
    assert serious_accessibility_faults(page) == []
    press(page, "Create project")
    expect(page.get_by_text("The project is ready. Plots: 5.")).to_be_visible()
    go(page, "Export")
    page.get_by_label("What").select_option("ceo-samples")
    press(page, "Make the file")
    assert serious_accessibility_faults(page) == []
    assert len(download(page, "ceo-ceo-samples.csv").read_text().splitlines()) == 13
