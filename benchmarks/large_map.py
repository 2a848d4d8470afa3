"""Areas and a draw from a simulated gigapixel map, beside reading it once: python -m benchmarks.large_map"""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin
from rasterio.windows import Window

from benchmarks.processes import run

SIDE, STRIP, CLASSES, PLOTS = 32_768, 256, 8, 5000
READ = f"""
import rasterio
with rasterio.Env(GDAL_CACHEMAX=128 << 20), rasterio.open("map.tif") as file:
    for top in range(0, {SIDE}, {STRIP}):
        file.read(1, window=((top, top + {STRIP}), (0, {SIDE})))
"""
DRAW = [sys.executable, "-m", "sbae_web", "draw", "map.tif", "--allocation", "plots.csv", "--seed", "1"]


def write_map(path: Path) -> None:
    """Patches of 16 pixels, with 2% of pixels speckled."""
    random = np.random.default_rng(0)
    layout = {"width": SIDE, "height": SIDE, "count": 1, "dtype": "uint8", "tiled": True, "compress": "lzw"}
    place = {"crs": "EPSG:4326", "transform": from_origin(20, 5, 0.00027, 0.00027)}
    with rasterio.Env(GDAL_CACHEMAX=64 << 20), rasterio.open(path, "w", "GTiff", nodata=0, **layout, **place) as file:
        for top in range(0, SIDE, STRIP):
            strip = random.integers(1, CLASSES + 1, (STRIP // 16, SIDE // 16), np.uint8).repeat(16, 0).repeat(16, 1)
            strip.flat[random.integers(strip.size, size=strip.size // 50)] = random.integers(1, CLASSES + 1)
            file.write(strip, 1, window=Window(0, top, SIDE, STRIP))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_map((folder := Path(name)) / "map.tif")
        counts = "".join(f"{value + 1},{PLOTS // CLASSES}\n" for value in range(CLASSES))
        (folder / "plots.csv").write_text("stratum,plots\n" + counts)
        commands = {"read once": [sys.executable, "-c", READ], "areas and draw": DRAW}
        rounds = [{name: run(command, folder) for name, command in commands.items()} for _ in range(3)]
    assert len(rounds[0]["areas and draw"][2].splitlines()) == PLOTS + 1
    for name in commands:
        seconds, memory = statistics.median(each[name][0] for each in rounds), max(each[name][1] for each in rounds)
        print(f"{name:15} {seconds:5.1f} s {memory:5.0f} MB")
