"""From Enter to the next plot drawn, on a slow line, with fetching ahead and without; and a plot of 200 points.

    python -m benchmarks.next_plot

Chromium adds the latency to every request. "Drawn" means that the next plot's points and every tile of both dates
are in place, and the frame after that has been painted.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser.site import OFFLINE_FLAGS, Visitors, running

LATENCY_MS = 150
PLOTS = 30
# An interpreter looks at a plot for some seconds; fetching ahead happens meanwhile.
LOOKING_MS = 2000
TIME_NEXT_KEY = """(waitForPlot) => {
  const reference = () => document.getElementById("reference").textContent;
  const before = reference();
  const isDrawn = () => !waitForPlot || (reference() !== before && !document.getElementById("workspace").hidden &&
    [...document.querySelectorAll(".pane")].every((pane) => pane.dataset.imagery === "ready"));
  window.timing = new Promise((resolve) => addEventListener("keydown", ({ timeStamp }) => {
    const afterPaint = () => setTimeout(() => resolve(performance.now() - timeStamp));
    const frame = () => (isDrawn() ? afterPaint() : requestAnimationFrame(frame));
    requestAnimationFrame(frame);
  }, { once: true, capture: true }));
}"""
WAIT_FOR_JOBS = """
import time
while Job.objects.filter(state__in=["queued", "running"]).exists():
    time.sleep(1)
"""


def in_site(home: str, code: str) -> None:
    command = [sys.executable, "-m", "sbae_web", "manage", "shell", "--verbosity", "0", "--command", code]
    subprocess.run(command, env=os.environ | {"SBAE_HOME": home}, check=True)


def timed_key(page: Page, key: str, *, wait_for_plot: bool = False) -> float:
    page.evaluate(TIME_NEXT_KEY, wait_for_plot)
    page.keyboard.press(key)
    return page.evaluate("window.timing")


def open_page(visitors: Visitors, address: str, name: str, ahead: int) -> Page:
    page = visitors.signed_in(address, name)
    page.evaluate("ahead => localStorage.setItem('sbae-ahead', ahead)", ahead)
    line = page.context.new_cdp_session(page)
    line.send("Network.enable")
    conditions = {"offline": False, "latency": LATENCY_MS, "downloadThroughput": -1, "uploadThroughput": -1}
    line.send("Network.emulateNetworkConditions", conditions)
    page.goto("/projects/1/label/")
    page.wait_for_selector(f"#workspace[data-ahead='{ahead}']", timeout=120_000)
    return page


def plot_times(page: Page, count: int) -> list[float]:
    times = []
    for _ in range(count):
        page.keyboard.press("1")
        page.wait_for_timeout(LOOKING_MS)
        times.append(timed_key(page, "Enter", wait_for_plot=True))
    return times


def report(name: str, times: list[float]) -> float:
    median = statistics.median(times)
    print(f"{name:46} median {median:6.1f} ms, slowest {max(times):6.1f} ms, n = {len(times)}")
    return median


def main() -> None:
    with tempfile.TemporaryDirectory() as home, running("demo", Path(home)) as (address, _), sync_playwright() as tool:
        visitors = Visitors(tool.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE_FLAGS))
        in_site(home, WAIT_FOR_JOBS)
        medians = []
        for name, ahead in (("interpreter1", 0), ("interpreter2", 5)):
            page = open_page(visitors, address, name, ahead)
            medians.append(report(f"Enter to next plot, {ahead} fetched ahead", plot_times(page, PLOTS)))
            page.close()
        print(f"Fetching ahead is {medians[0] / medians[1]:.1f} times as fast (target: 3, and under 100 ms)")

        in_site(home, "Project.objects.update(points_per_side=15)")
        page = open_page(visitors, address, "interpreter1", 5)
        report("225 points: label all at both dates", [timed_key(page, key) for key in "123456" * 5])
        report("225 points: move the cursor", [timed_key(page, key) for key in ["ArrowRight", "ArrowDown"] * 15])
        page.keyboard.press("m")
        report("225 points: pan both maps", [timed_key(page, key) for key in ["ArrowLeft", "ArrowRight"] * 15])
        page.keyboard.press("a")
        report("225 points: Enter to next plot", plot_times(page, 10))
        assert not visitors.errors, visitors.errors


if __name__ == "__main__":
    main()
