"""The map on which designs are tried, laid out so that one read gives all that a cluster needs of a pixel."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints
from estimation.simulation.walking import STEEPEST_DEGREES, vertical_factor

# `access` is minutes from a road. `ground` is 256 times the class, plus the slope in degrees; 0 is no land.
PIXEL = np.dtype([("value", "<f4"), ("access", "<u2"), ("ground", "<u2")])
FAR = 2**16 - 1
ROWS_AT_ONCE = 256


@dataclass(frozen=True, kw_only=True)
class Landscape:
    """Square pixels of equal area, with one more row and column of no land, which stand for all that lies outside.

    `paces` (minutes a kilometre), `plot_minutes` and `groups` (the number under which it is reported, from 1) are by
    class. `districts` and `strata` number their areas from 1. `by_stratum` lists the land's pixels, stratum by stratum.
    """

    pixels: NDArray[Any]
    metres: float
    groups: Ints
    paces: Floats
    plot_minutes: Floats
    districts: Ints | None = None
    district_count: int = 0
    by_stratum: Ints | None = None
    stratum_pixels: Ints | None = None

    @classmethod
    def of(
        cls,
        values: Floats,
        metres: float,
        *,
        classes: Ints | None = None,
        access: Floats | float = 0,
        slopes: Floats | Ints | float = 0,
        districts: Ints | None = None,
        **by_class: Any,
    ) -> Self:
        """With no `classes`, the land is where `values` are not NaN."""
        classes = np.isfinite(values).astype(np.uint8) if classes is None else classes
        pixels, is_land = np.zeros(np.add(values.shape, 1), PIXEL), classes > 0
        inner = pixels[:-1, :-1]
        np.copyto(inner["value"], values, where=is_land, casting="unsafe")
        pixels["access"] = FAR
        np.copyto(inner["access"], np.minimum(np.rint(access), FAR - 1), where=is_land, casting="unsafe")
        np.copyto(inner["ground"], slopes, where=is_land, casting="unsafe")
        inner["ground"] += classes.astype(np.uint16) << 8
        count = int(classes.max()) + 1
        usual: dict[str, Any] = {"groups": np.arange(count), "paces": np.zeros(count), "plot_minutes": np.zeros(count)}
        if districts is not None:
            by_class |= {"districts": np.pad(districts, (0, 1)), "district_count": int(districts.max())}
        return cls(pixels=pixels, metres=metres, **usual | by_class)

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0] - 1, self.pixels.shape[1] - 1

    def at(self, places: Ints) -> NDArray[Any]:
        return self.pixels.view(np.uint64).take(places, mode="clip").view(PIXEL)

    @cached_property
    def efforts(self) -> NDArray[np.complex64]:
        """By `ground`: the pace on that slope, and as the imaginary part the plot's minutes. One sum gives both."""
        factors = vertical_factor(np.minimum(np.arange(256), STEEPEST_DEGREES))
        efforts = (np.outer(self.paces, factors) + 1j * self.plot_minutes[:, None]).astype(np.complex64)
        efforts[0] = 0
        return efforts.ravel()

    def sums(self, places: Ints, hectares: Floats) -> Floats:
        """The area and the total that these plots stand for, by district and class. The first of each is the whole."""
        found, shape = self.at(places), (self.district_count + 1, int(self.groups.max()) + 1)
        cell = self.groups[found["ground"] >> 8]
        if self.districts is not None:
            cell = cell + self.districts.take(places).astype(int) * shape[1]
        weights = (hectares, hectares * found["value"])
        sums = np.array([np.bincount(cell, each, shape[0] * shape[1]).reshape(shape) for each in weights], dtype=float)
        sums[:, :, 0] = sums[:, :, 1:].sum(axis=2)
        sums[:, 0] = sums.sum(axis=1)
        return sums

    def census(self) -> Floats:
        """`sums` of every pixel."""
        step = ROWS_AT_ONCE * self.pixels.shape[1]
        parts = (np.arange(start, min(start + step, self.pixels.size)) for start in range(0, self.pixels.size, step))
        return np.sum([self.sums(part, np.full(len(part), self.metres**2 / 1e4)) for part in parts], axis=0)


def list_by_stratum(strata: Ints) -> dict[str, Ints]:
    """`by_stratum` and `stratum_pixels`, from a map that is 0 wherever there is no land."""
    padded = np.pad(strata, (0, 1))
    parts = [np.flatnonzero(padded == code).astype(np.int32) for code in range(1, int(strata.max()) + 1)]
    return {"by_stratum": np.concatenate(parts), "stratum_pixels": np.array(list(map(len, parts)))}
