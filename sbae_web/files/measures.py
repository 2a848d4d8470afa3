"""Reads what is known of a dense grid's points: predictors, probabilities and strata, from rasters or columns."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice, listed
from sbae_web.files.class_maps import MAX_CLASSES, open_map
from sbae_web.files.numbers import NO, YES, parse_number
from sbae_web.files.text import name_key, natural_key, plain

MAX_BANDS = 50
GAPS = {"", "na", "n/a", "nan", "null", "none"}


def measures_at(path: Path, name: str, lons: Floats, lats: Floats) -> dict[str, Floats]:
    """For each band, named after the file. NaN where a place is off the raster, or on no data."""
    with open_map(path, name, bands=MAX_BANDS) as raster:
        dataset, stem = raster.dataset, Path(name).stem
        bands = {
            stem if dataset.count == 1 else f"{stem} {band}": raster.values_at(lons, lats, band) * scale + offset
            for band, scale, offset in zip(dataset.indexes, dataset.scales, dataset.offsets, strict=True)
        }
    if all(np.isnan(values).all() for values in bands.values()):
        raise InputError(Notice("%(file)s has no value at any plot. Is it of the right region?", file=name))
    return bands


def as_probability(values: Floats, name: str) -> Floats:
    """Values above 1 show that all are percentages."""
    known = values[np.isfinite(values)]
    if not len(known) or known.min() < 0 or known.max() > 100:
        raise InputError(Notice("“%(column)s” must hold probabilities: from 0 to 1, or from 0 to 100.", column=name))
    return values / 100 if known.max() > 1 else values


def as_measures(cells: Sequence[str], name: str) -> Floats:
    """NaN where a cell is blank or says so."""
    codes, texts = pd.factorize(np.array(cells, dtype=object))
    is_gap = np.array([text.strip().lower() in GAPS for text in texts])
    readings = [np.array([parse_number(text, mark) for text in texts]) for mark in ".,"]
    numbers = min(readings, key=lambda values: np.isnan(values).sum())
    if (faulty := np.isnan(numbers) & ~is_gap).any():
        text = Notice(
            "The column “%(column)s” must hold numbers, but has: %(values)s.",
            column=name,
            values=listed(texts[faulty], 5),
        )
        raise InputError(text)
    if is_gap.all():
        raise InputError(Notice("The column “%(column)s” is empty.", column=name))
    return numbers[codes]


def as_changes(cells: Sequence[str], name: str) -> Floats:
    """1 for change, 0 for none, NaN for unknown."""
    meanings = dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0) | dict.fromkeys(GAPS, np.nan)
    keys = {cell: name_key(cell) for cell in set(cells)}
    if odd := sorted(cell for cell, key in keys.items() if key not in meanings):
        text = Notice(
            "The column “%(column)s” must hold 1 for change, 0 for none, or nothing. It has: %(values)s.",
            column=name,
            values=listed(odd, 5),
        )
        raise InputError(text)
    return np.array([meanings[keys[cell]] for cell in cells])


def as_strata(cells: Sequence[str], name: str) -> tuple[list[str], Ints]:
    """The names, and each cell's position among them."""
    spellings: dict[str, str] = {}
    spelled = {cell: spellings.setdefault(name_key(cell), plain(cell)[:200] or "?") for cell in dict.fromkeys(cells)}
    if len(names := sorted(set(spelled.values()), key=natural_key)) > MAX_CLASSES:
        text = Notice(
            "The column “%(column)s” has more than %(limit)s different values. Is it the right one?",
            column=name,
            limit=MAX_CLASSES,
        )
        raise InputError(text)
    return names, pd.Index(names).get_indexer(pd.Index([spelled[cell] for cell in cells]))
