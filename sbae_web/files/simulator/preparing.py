"""Brings the layers onto one grid, and keeps the result in a folder that several workers can read at once."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import rasterio

from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice, listed
from estimation.simulation import Landscape, levelling_distance, semivariogram
from estimation.simulation.landscape import list_by_stratum
from estimation.simulation.prediction import fill_gaps
from sbae_web.files.progress import Progress, unwatched
from sbae_web.files.reader import Source
from sbae_web.files.simulator.access import minutes_from_roads, slopes_of
from sbae_web.files.simulator.grid import SLIVERS, Grid
from sbae_web.files.simulator.inputs import Inputs, read_speeds
from sbae_web.files.simulator.predicting import predict_values

ARRAYS = ("pixels", "groups", "paces", "plot_minutes", "districts", "by_stratum", "stratum_pixels")
LAGS, LONGEST_LAG_METRES = 30, 3000
UNMAPPED = "(blank)"


@dataclass(frozen=True, kw_only=True)
class Facts:
    """Names go with the landscape's numbers from 1. `variograms` have a class, its semivariances and its range."""

    grid: Grid
    layers: list[str]
    classes: list[str]
    districts: list[str]
    strata: list[str]
    truth: list[Any]
    distances: list[float]
    variograms: list[Any]

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(grid=Grid(**stored["grid"]), **{name: value for name, value in stored.items() if name != "grid"})

    @property
    def census(self) -> Floats:
        return np.array(self.truth)

    @property
    def hectares(self) -> float:
        return self.truth[0][0][0]


@dataclass(frozen=True)
class Prepared:
    landscape: Landscape
    facts: Facts

    def save(self, folder: Path) -> None:
        for name in ARRAYS:
            if (array := getattr(self.landscape, name)) is not None:
                np.save(folder / f"{name}.npy", array)
        (folder / "facts.json").write_text(json.dumps(asdict(self.facts)), encoding="utf-8")

    @classmethod
    def load(cls, folder: Path) -> Self:
        facts = Facts.from_json(json.loads((folder / "facts.json").read_text(encoding="utf-8")))
        arrays: dict[str, Any] = {path.stem: np.asarray(np.load(path, mmap_mode="r")) for path in folder.glob("*.npy")}
        return cls(Landscape(metres=facts.grid.metres, district_count=len(facts.districts), **arrays), facts)

    def write_values(self, path: Path) -> None:
        """As a GeoTIFF, with the gaps filled."""
        grid, pixels = self.facts.grid, self.landscape.pixels[:-1, :-1]
        layout = {"count": 1, "dtype": "float32", "nodata": np.nan, "compress": "deflate", "tiled": True}
        transform = rasterio.Affine(*grid.transform)
        with rasterio.open(
            path, "w", "GTiff", grid.width, grid.height, crs=grid.crs, transform=transform, **layout
        ) as file:
            file.write(np.where(pixels["ground"] > 0, pixels["value"], np.nan), 1)


def prepare(inputs: Inputs, notes: list[Notice], progress: Progress = unwatched) -> Prepared:
    inputs.check()
    files = inputs.files
    # The map of classes is the region, whatever the other layers cover.
    grid = Grid.under(files.get("classes") or files["values"])
    values = None
    if "values" in files:
        grid = grid.as_fine_as(Grid.under(files["values"])) if "classes" in files else grid
        if np.nanmin(values := grid.measures(files["values"], notes)) < 0:
            text = Notice("%(file)s has values below zero. They count as they are.", file=files["values"].name)
            notes.append(text)
    values = predict_values(inputs, grid, notes) if inputs.images else values
    progress(0.2)
    if "classes" in files:
        classes, names = grid.areas(files["classes"], notes)
    else:
        classes, names = np.isfinite(np.asarray(values)).astype(np.uint8), [""]
    layers: dict[str, Any] = {}
    if "speeds" in files:
        names, paces, minutes = read_speeds(inputs, names)
        layers = {"paces": np.r_[np.nan, paces], "plot_minutes": np.r_[0, minutes]}
    layers |= _terrain(inputs, grid, classes, layers.get("paces"), notes)
    progress(0.6)
    if "speeds" in files:
        classes[(layers["plot_minutes"] == 0)[classes]] = 0
    groups, titles = _renumbered(classes, names)
    if not titles:
        raise InputError(Notice("The map has no land. A class whose plots take 0 minutes counts as water."))
    distances, variograms = list[float](), list[Any]()
    if values is not None:
        distances, variograms = _variograms(values, groups.astype(np.uint8)[classes], titles, grid.metres)
        _fill(values, classes, names, notes)
    progress(0.8)
    districts, strata = list[str](), list[str]()
    if "districts" in files:
        layers["districts"], districts = _on_land(grid, files["districts"], classes, notes, inputs.district_name)
    numbers: Ints = (classes > 0).view(np.uint8)
    if "strata" in files:
        numbers, strata = _on_land(grid, files["strata"], classes, notes)
    layers |= list_by_stratum(numbers)
    layer_names = sorted({*files, *["values"] * (values is not None)})
    values = np.zeros(grid.shape, dtype=np.float32) if values is None else values
    landscape = Landscape.of(values, grid.metres, classes=classes, groups=groups, **layers)
    facts = Facts(
        grid=grid,
        layers=layer_names,
        classes=titles,
        districts=districts,
        strata=strata,
        truth=landscape.census().tolist(),
        distances=distances,
        variograms=variograms,
    )
    return Prepared(landscape, facts)


def _terrain(inputs: Inputs, grid: Grid, classes: Ints, paces: Floats | None, notes: list[Notice]) -> dict[str, Any]:
    files, layers = inputs.files, dict[str, Any]()
    elevation = grid.measures(files["elevation"], notes, smooth=True) if "elevation" in files else None
    if elevation is not None:
        layers["slopes"] = slopes_of(elevation, grid.metres)
        if np.isnan(elevation[classes > 0]).mean() > 0.01:
            notes.append(Notice("Some of the land has no elevation, and is taken as flat."))
    if paces is not None and "roads" in files:
        roads, rivers = (grid.lines(files[name]) if name in files else None for name in ("roads", "rivers"))
        assert roads is not None
        pace = paces.astype(np.float32)[classes]
        layers["access"] = minutes_from_roads(pace, roads, rivers, elevation, grid.metres, notes)
    elif paces is not None:
        notes.append(Notice("With no map of roads, the walk to each cluster costs nothing."))
    return layers


def _renumbered(numbers: Ints, names: list[str]) -> tuple[Ints, list[str]]:
    """A new number for each old one, so that only names on the map have one, and equal names share it."""
    is_present = np.zeros(len(names) + 1, dtype=bool)
    is_present[numbers] = True
    new, titles = pd.factorize(np.where(is_present[1:], np.array(names, dtype=object), np.array(None)))
    return np.r_[0, new + 1], titles.tolist()


def _on_land(
    grid: Grid, source: Source, classes: Ints, notes: list[Notice], naming: str = ""
) -> tuple[Ints, list[str]]:
    """Land that the areas leave out is one more."""
    numbers, names = grid.areas(source, notes, naming)
    if (share := np.count_nonzero((numbers == 0) & (classes > 0)) / np.count_nonzero(classes)) > SLIVERS:
        text = Notice(
            "%(percent)s%% of the land lies outside %(file)s, and is called %(name)s.",
            percent=f"{100 * share:.2g}",
            file=source.name,
            name=UNMAPPED,
        )
        notes.append(text)
    numbers = np.where(numbers > 0, numbers, np.uint16(len(names) + 1)) * (classes > 0)
    new, titles = _renumbered(numbers, [*names, UNMAPPED])
    compact: Ints = new.astype(np.uint8) if len(titles) < 256 else new.astype(np.uint16)
    return compact[numbers], titles


def _fill(values: Floats, classes: Ints, names: list[str], notes: list[Notice]) -> None:
    share = np.isnan(values[classes > 0]).mean()
    if hopeless := fill_gaps(values, classes):
        text = Notice(
            "These classes have no predicted value anywhere: %(names)s.", names=listed(names[at - 1] for at in hopeless)
        )
        raise InputError(text)
    if share:
        text = Notice(
            "%(percent)s%% of the land had no value, and was filled at random from its class's distribution.",
            percent=f"{100 * share:.2g}",
        )
        notes.append(text)


def _variograms(values: Floats, groups: Ints, titles: list[str], metres: float) -> tuple[list[float], list[Any]]:
    longest = min(max(LONGEST_LAG_METRES / metres, LAGS), max(values.shape) / 2)
    lags = np.unique(np.linspace(1, max(longest, 1), LAGS).astype(int))
    curves = semivariogram(values, groups, lags)[1:]
    return (lags * metres).tolist(), [
        [title, [value if value >= 0 else None for value in curve.tolist()], levelling_distance(lags * metres, curve)]
        for title, curve in zip(titles, curves, strict=True)
    ]
