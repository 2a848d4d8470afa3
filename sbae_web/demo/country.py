"""Simulated maps for the design simulator: the demo's landscape, enlarged to the size of a province."""

import tempfile
from pathlib import Path

import numpy as np
import rasterio
from django.core.files.base import ContentFile
from rasterio.transform import Affine

from sbae_web.accounts.models import User
from sbae_web.demo.landscape import CRS, PIXEL_METRES, REGION, WETLANDS, Landscape, noise
from sbae_web.projects.models import Project
from sbae_web.simulator.services import store_landscape

THINNING, ENLARGEMENT = 3, 20
METRES = PIXEL_METRES * THINNING * ENLARGEMENT
# In the order of the landscape's classes: name, cubic metres a hectare, minutes a kilometre, and minutes a plot.
CLASSES = (
    ("Forest", 110, 40, 35),
    ("Cropland", 8, 20, 12),
    ("Grassland", 20, 24, 18),
    ("Wetlands", 6, 60, 20),
    ("Settlements", 5, 15, 12),
    ("Other land", 1, 30, 10),
)


def write_country(landscape: Landscape, random: np.random.Generator, folder: Path) -> dict[str, Path]:
    """The files, by the layer that each is."""

    def thinned(layer: np.ndarray) -> np.ndarray:
        return layer[REGION][::THINNING, ::THINNING]

    uses = thinned(landscape.uses[0])
    patches = 0.45 * thinned(noise(random, 12)) + 0.3 * thinned(noise(random, 500))
    volumes = np.array([entry[1] for entry in CLASSES])[uses] * np.exp(patches)
    east = np.linspace(0, 1, len(uses))
    layers = {
        "classes": uses + 1,
        "values": np.where(thinned(landscape.clouds[0]), np.nan, volumes.round(1)).astype(np.float32),
        "elevation": (2500 + 520 * east**2 * thinned(noise(random, 70, 2))).astype(np.int16),
        "roads": thinned(landscape.roads).astype(np.uint8),
        "rivers": (uses == WETLANDS).astype(np.uint8),
        "districts": (1 + (east > 0.5) + 2 * (east[:, None] > 0.5)).astype(np.uint8),
        "strata": thinned(landscape.strata) + 1,
    }
    half, files = len(uses) * METRES / 2, {}
    grid = {"crs": CRS, "transform": Affine(METRES, 0, -half, 0, -METRES, half), "compress": "deflate"}
    for name, layer in layers.items():
        files[name] = folder / f"simulated-{name}.tif"
        with rasterio.open(files[name], "w", "GTiff", *layer.shape, count=1, dtype=layer.dtype, **grid) as file:
            file.write(layer, 1)
    files["speeds"] = folder / "simulated-speeds.csv"
    rows = [f"{at + 1},{name},{pace},{minutes}\n" for at, (name, _, pace, minutes) in enumerate(CLASSES)]
    files["speeds"].write_text("class,name,minutes_per_km,plot_minutes\n" + "".join(rows), encoding="utf-8")
    return files


def add_country(project: Project, user: User, landscape: Landscape, random: np.random.Generator) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = write_country(landscape, random, Path(folder))
        files = [(role, ContentFile(path.read_bytes(), path.name)) for role, path in paths.items()]
    store_landscape(project=project, user=user, files=files, is_simulated=True)
