import csv
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.browser import walk
from tests.browser.site import go, press, running
from tests.helpers import row_of, write_geotiff


class GreenTiles(BaseHTTPRequestHandler):
    def do_GET(self):
        tile = io.BytesIO()
        Image.new("RGB", (256, 256), "darkgreen").save(tile, "PNG")
        self.send_response(200)
        self.end_headers()
        self.wfile.write(tile.getvalue())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def tile_address():
    with ThreadingHTTPServer(("127.0.0.1", 0), GreenTiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        server.shutdown()


def forest_with_one_point_cleared(page):
    page.keyboard.press("1")
    page.locator(".pane").nth(1).locator(".point .mark").first.click(force=True)
    page.keyboard.press("2")


def test_from_an_empty_site_to_a_downloaded_estimate(visitors, tmp_path, tile_address):
    plots, strata = tmp_path / "plots.csv", tmp_path / "strata.csv"
    plots.write_text(
        "id,lon,lat,stratum\n" + "".join(f"{n},{10.005 + n / 1000},0.99,{'ab'[n % 2]}\n" for n in range(10))
    )
    strata.write_text("stratum,area\na,300\nb,500\n")
    image = write_geotiff(
        tmp_path / "2024.tif", np.random.default_rng(0).integers(0, 255, (3, 200, 200), dtype=np.uint8)
    )

    with running("serve", tmp_path / "home") as (address, printed):
        supervisor = walk.make_first_account(visitors, address, printed)
        walk.create_project(supervisor, "<b>Walk</b>", "2018, 2024", points_per_side=2, duplicate_percent=20)
        expect(supervisor.get_by_role("heading", name="<b>Walk</b>")).to_be_visible()
        for kind, path in (("plots", plots), ("strata", strata)):
            walk.upload(supervisor, kind, path)
            press(supervisor, "Import")
        walk.set_imagery(supervisor, tile_address)
        walk.set_imagery(supervisor, image)
        for name, role in (("ana", "Interpreter"), ("ben", "Interpreter"), ("eva", "Expert"), ("ali", "Analyst")):
            walk.add_member(supervisor, name, role)

        def label_on_loaded_imagery(page):
            for pane in page.locator(".pane").all():
                expect(pane).to_have_attribute("data-imagery", "ready")
                expect(pane.locator(".point")).to_have_count(4)
            page.get_by_label("High").check()
            forest_with_one_point_cleared(page)

        assert walk.label_everything(visitors.signed_in(address, "ana"), label_on_loaded_imagery) == 10
        assert walk.label_everything(visitors.signed_in(address, "ben"), lambda page: page.keyboard.press("1")) == 2

        go(supervisor, "Dashboard")
        expect(supervisor.locator(".tiles b").first).to_have_text("10 / 10")
        go(supervisor, "Agreement")
        expect(supervisor.locator(".card").nth(0)).to_contain_text("2 of 2 plots in agreement")
        expect(supervisor.locator(".card").nth(1)).to_contain_text("1.5 of 2 plots in agreement")

        analyst = visitors.signed_in(address, "ali")
        go(analyst, "Start an estimate")
        walk.estimate(analyst)
        expect(analyst.get_by_role("row", name="Forest land → Cropland").first).to_contain_text("200.00")
        with walk.download(analyst, "Download CSV").open(encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        assert float(row_of(rows, "net_change", class_="forest")["estimate"]) == pytest.approx(-800 / 4)
        with walk.download(analyst, "Download Excel workbook").open("rb") as file:
            areas = CalamineWorkbook.from_filelike(file).get_sheet_by_name("Areas").to_python()
        assert areas[7][:3] == ["2024", "Forest land", pytest.approx(600)]
