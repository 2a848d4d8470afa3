"""Cuts the strata of a sample by a newer map, so that within each part all plots still had the same chance."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from estimation.notices import InputError, Notice
from sbae_web.files.class_maps import ClassMap
from sbae_web.files.stratifying import JOINT, STRIP, new_map, refuse_too_many

MAX_NAME_LENGTH = 190


@dataclass(frozen=True)
class Part:
    """`parent` is the earlier stratum, unless the part may lie in several."""

    name: str
    parent: str | None
    # Keeps a newer class apart from the rest of a stratum that has the same name.
    newer: str = ""


def write_nested(
    earlier: ClassMap,
    earlier_names: Mapping[int, str],
    newer: ClassMap,
    newer_names: Mapping[int, str],
    target: Path,
    *,
    equal_chances: bool,
) -> list[Part]:
    """On the earlier map's grid, so that the region stays the same. Gives the parts of the values 1, 2 and so on.

    Land that the newer map leaves out keeps its stratum. With `equal_chances` the newer classes replace the earlier.
    """
    dataset = earlier.dataset
    grid = {"crs": dataset.crs, "transform": dataset.transform, "width": dataset.width, "height": dataset.height}
    numbers: dict[Part, int] = {}
    overlaps = False
    with WarpedVRT(newer.dataset, **grid) as aligned, new_map(target, **grid) as file:
        for top in range(0, dataset.height, STRIP):
            window = Window(0, top, dataset.width, min(STRIP, dataset.height - top))
            key = dataset.read(1, window=window).astype(np.uint16) << 8 | aligned.read(1, window=window)
            lookup = np.zeros(1 << 16, dtype=np.uint8)
            for found in np.flatnonzero(np.bincount(key.ravel())).tolist():
                old, new = divmod(found, 256)
                if old:
                    overlaps |= bool(new)
                    part = _part(earlier_names[old], newer_names.get(new, ""), equal_chances)
                    number = numbers.setdefault(part, len(numbers) + 1)
                    refuse_too_many(number)
                    lookup[found] = number
            file.write(lookup[key], 1, window=window)
    if not overlaps:
        raise InputError(Notice("No named class of this map lies in the sample's region. Is it the right map?"))
    return _named_apart(list(numbers))


def _part(old: str, new: str, equal_chances: bool) -> Part:
    if equal_chances:
        return Part(new or old, None)
    return Part(
        JOINT.join(dict.fromkeys(filter(None, [*old.split(JOINT), *new.split(JOINT)])))[:MAX_NAME_LENGTH], old, new
    )


def _named_apart(parts: list[Part]) -> list[Part]:
    """Parts of two strata may come to one name. That which is still its whole self keeps it."""
    names: dict[Part, str] = {}
    for part in sorted(parts, key=lambda part: (part.name != part.parent, part.newer)):
        spellings = (part.name, *(f"{part.name} ({number})" for number in range(2, len(parts) + 2)))
        names[part] = next(name for name in spellings if name not in names.values())
    return [Part(names[part], part.parent) for part in parts]
