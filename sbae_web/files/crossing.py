"""Lays a map of domains over a map of strata."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from estimation.arrays import Floats
from estimation.notices import InputError, Notice
from sbae_web.files.class_maps import ClassMap, class_hectares, classes_at, open_map
from sbae_web.files.stratifying import STRIP, new_map, refuse_too_many

Cell = tuple[str, str]
UNMAPPED = "(blank)"


def cross_maps(
    strata: tuple[Path, str], domains: tuple[Path, str], lons: Floats, lats: Floats
) -> tuple[dict[Cell, float], list[Cell]]:
    """The hectares of each (stratum, domain), and the cell of each place, which is blank outside the strata.

    Both are read on the strata's grid, so that a plot always lies in a cell that has an area.
    """
    with tempfile.TemporaryDirectory() as folder:
        crossed = Path(folder, "cells.tif")
        # This refuses a map of measurements.
        class_hectares(*strata), class_hectares(*domains)
        with open_map(*strata) as base, open_map(*domains) as other:
            cells = {str(number): cell for cell, number in _write_cells(base, other, crossed).items()}
        if all(domain == UNMAPPED for _stratum, domain in cells.values()):
            raise InputError(Notice("No named class of this map lies in the sample's region. Is it the right map?"))
        hectares = {cells[number]: area for number, area in class_hectares(crossed, strata[1]).items()}
        return hectares, [cells.get(number, ("", "")) for number in classes_at(crossed, strata[1], lons, lats)]


def _write_cells(base: ClassMap, other: ClassMap, target: Path) -> dict[Cell, int]:
    dataset, numbers = base.dataset, dict[Cell, int]()
    grid = {"crs": dataset.crs, "transform": dataset.transform, "width": dataset.width, "height": dataset.height}
    with WarpedVRT(other.dataset, dtype="float32", nodata=np.nan, **grid) as aligned, new_map(target, **grid) as file:
        for top in range(0, dataset.height, STRIP):
            strata = base.strip(top, STRIP)
            window, inside = Window(0, top, *strata.shape[::-1]), ~np.ma.getmaskarray(strata)
            first, stratum_values = pd.factorize(strata.data[inside])
            second, domain_values = pd.factorize(aligned.read(1, window=window)[inside], use_na_sentinel=False)
            pair, found = pd.factorize(first * len(domain_values) + second)
            lookup = []
            for stratum, domain in zip(*divmod(found, max(len(domain_values), 1)), strict=True):
                name = UNMAPPED if np.isnan(domain_values[domain]) else str(int(domain_values[domain]))
                lookup.append(numbers.setdefault((str(int(stratum_values[stratum])), name), len(numbers) + 1))
            refuse_too_many(len(numbers))
            pixels = np.zeros(strata.shape, dtype=np.uint8)
            pixels[inside] = np.array(lookup, dtype=np.uint8)[pair]
            file.write(pixels, 1, window=window)
    return numbers
