"""The design simulator at Tanzania's size, and on the demo: python -m benchmarks.simulation"""

import json
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

from benchmarks.processes import run
from estimation.simulation import DesignWish, Tally, chunks_of, simulate
from sbae_web.files.reader import Source
from sbae_web.files.simulator.inputs import Inputs
from sbae_web.files.simulator.preparing import Prepared, prepare
from sbae_web.files.simulator.results import planned
from tests.deployed.installation import Installation, Process
from tests.servers import Postgres, Redis

# 935 km square, so that a 5 km grid has 35,000 points.
SIDE, METRES, REPLICATES = 6232, 150, 1000
WISH = {"spacing": 5000, "plots": [10, 8, 6], "volume_classes": 4, "cost_classes": 3, "slope_limits": [10, 20]}
WISH |= {"crew_days": 6000}
OPTIONS = ["--plots", "10", "8", "6", "--volume-classes", "4", "--cost-classes", "3", "--slope-limits", "10", "20"]
OPTIONS += ["--day-cost", "400", "--format", "json"]
DEMO_FIGURES = (("cost", None), ("plots", None), ("mean", None), ("area", "Forest"))
STORE = """
from django.core.files import File
from sbae_web.projects.models import Project
from sbae_web.simulator import services
from tests.servers import wait_for
import time
project = Project.objects.get()
user = project.memberships.first().user
if not project.landscapes.exists():
    files = [(role, File(open(path, "rb"), role + path[-4:])) for role, path in {files}.items()]
    services.store_landscape(project=project, user=user, files=files)
landscape = wait_for(project.landscapes.filter(found__isnull=False).first, 600, 1)
designs, start = [dict(name="A", series="A", wish={wish})], time.perf_counter()
made = services.start_simulation(landscape=landscape, user=user, designs=designs, replicates={replicates}, seed=1)
wait_for(project.simulations.filter(pk=made.pk).exclude(finished=None).exists, 600, 0.2)
print(time.perf_counter() - start, hash(tuple(row["se"] or 0 for row in project.simulations.first().rows)))
"""


def write_country(folder: Path) -> dict[str, Path]:
    """Simulated, in patches of 8 pixels."""
    random = np.random.default_rng(0)

    def patches(layer: np.ndarray) -> np.ndarray:
        return layer.repeat(SIDE // len(layer), 0).repeat(SIDE // len(layer), 1)

    classes, along = patches(random.integers(1, 7, (779, 779), np.uint8)), np.arange(SIDE, dtype=np.float32)
    layers = {
        "classes": classes,
        "values": np.float32([0, 110, 60, 20, 8, 5, 1])[classes] * random.random((SIDE, SIDE), np.float32),
        "elevation": (np.outer(np.sin(along / 9) * along / 11, np.sin(along / 150))).astype(np.int16),
        "roads": np.logical_or.outer(along % 200 == 0, along % 300 == 0).astype(np.uint8),
        "districts": patches(np.arange(1, 65, dtype=np.uint8).reshape(8, 8)),
    }
    corner = SIDE * METRES / 2
    grid = {"crs": "+proj=laea +lat_0=-6 +lon_0=35", "transform": from_origin(-corner, corner, METRES, METRES)}
    for name, layer in layers.items():
        with rasterio.open(folder / f"{name}.tif", "w", "GTiff", SIDE, SIDE, 1, dtype=layer.dtype, **grid) as file:
            file.write(layer, 1)
    speeds = "".join(f"{code},{50 - 5 * code},{40 - 5 * code}\n" for code in range(1, 7))
    (folder / "speeds.csv").write_text("class,minutes_per_km,plot_minutes\n" + speeds)
    return {name: folder / f"{name}.tif" for name in layers} | {"speeds": folder / "speeds.csv"}


def command(files: dict[str, Path], *more: str) -> list:
    layers = [word for name, path in files.items() if name != "strata" for word in (f"--{name}", path)]
    return [sys.executable, "-m", "sbae_web", "simulate", *layers, *OPTIONS, *more]


def against_gathering(prepared: Prepared) -> None:
    """The baseline only works out where the plots lie and reads them: the value alone, or every layer."""
    plan, pixels = planned(prepared, DesignWish(**WISH), 1), prepared.landscape.pixels
    layers = [np.ascontiguousarray(pixels[name]).ravel() for name in ("value", "access")]
    layers += [part.astype(np.uint8).ravel() for part in np.divmod(pixels["ground"], 256)]
    corners, offsets = np.arange(186) * 5000.0, plan.layouts[0].offsets + np.array([0, 1250])
    random, times, parts = np.random.default_rng(1), np.zeros(3), []

    def gather(wanted: list[np.ndarray]) -> None:
        columns, rows = ((offsets.T[..., None] + corners + random.random((2, 1, 1)) * 3000) // METRES).astype(np.intp)
        places = (rows * (SIDE + 1))[:, :, None] + columns[:, None, :]
        for layer in wanted:
            layer.take(places)

    for chunk in chunks_of(REPLICATES):
        marks = [time.perf_counter()]
        parts.append(simulate(plan, prepared.facts.census, 1, chunk))
        for wanted in (layers[:1], layers):
            marks.append(time.perf_counter())
            for _ in chunk:
                gather(wanted)
        times += np.diff([*marks, time.perf_counter()])
    first, second = sum(stratum.size for stratum in plan.strata), Tally.joined(parts).efforts[2] / REPLICATES
    print(f"{first:,.0f} clusters in the first phase, {second:,.0f} measured: {times[0]:.1f} s")
    for title, taken in zip(("one layer", "four layers"), times[1:], strict=True):
        print(f"  gathering {title}: {taken:.1f} s, ratio {times[0] / taken:.1f}", flush=True)


def on_workers(files: dict[str, Path], folder: Path) -> None:
    code = STORE.format(files={name: str(path) for name, path in files.items()}, wish=WISH, replicates=REPLICATES)
    with Postgres() as postgres, Redis() as redis, ExitStack() as workers:
        site = Installation(folder, DATABASE_URL=postgres.new_database(), CELERY_BROKER_URL=redis.url).fill(1)
        medians, results = [], set()
        for count in (1, 2):
            workers.enter_context(Process(site, "worker", "--concurrency", "1"))
            runs = [site.python(code).split() for _ in range(4)][1:]
            medians.append(np.median([float(seconds) for seconds, _ in runs]))
            results |= {digest for _, digest in runs}
            print(f"  {count} workers: {medians[-1]:.1f} s, {medians[0] / medians[-1]:.2f} times as fast", flush=True)
    assert len(results) == 1


def on_the_demo(folder: Path) -> None:
    site = Installation(folder / "site")
    code = "from sbae_web.demo import project; project.ensure_demo()\n"
    code += "from sbae_web.simulator.models import Layer; print({l.role: l.file.path for l in Layer.objects.all()})"
    site.run("manage", "migrate", "-v0")
    files = json.loads(site.python(code).replace("'", '"'))
    budgets = ["--spacing", "2000", "--budget", "150000", "300000", "600000", "--unstratified"]
    for row in json.loads(run(command(files, *budgets), folder)[2])["rows"]:
        if not row["domain"] and (row["quantity"], row["class"]) in DEMO_FIGURES:
            print(f"{row['design']:28} {row['quantity']:6} {row['cv'] or row['estimate']:.4f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, since a child's peak memory starts from its parent's.
        making = f"import pathlib, benchmarks.simulation as b; b.write_country(pathlib.Path({name!r}))"
        run([sys.executable, "-c", making], Path.cwd())
        files = {path.stem: path for path in Path(name).iterdir()}
        seconds, megabytes, _ = run(command(files, "--spacing", "5000", "--budget", "2400000"), Path(name))
        print(f"The whole command, with preparing the maps: {seconds:.0f} s, {megabytes:.0f} MB", flush=True)
        against_gathering(prepare(Inputs(files={role: Source(path, path.name) for role, path in files.items()}), []))
        on_workers(files, Path(name, "team"))
        on_the_demo(Path(name))
