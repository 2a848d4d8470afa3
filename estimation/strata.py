"""Strata: their sizes, and the stratum of each plot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Floats, Ints
from estimation.notices import InputError, Notice, listed


@dataclass(frozen=True)
class Strata:
    """`sizes` are in any one unit; `of_plot` holds each plot's position in `names`."""

    names: tuple[str, ...]
    sizes: Floats
    of_plot: Ints

    @classmethod
    def from_names(cls, plot_strata: Sequence[str], sizes: Mapping[str, float]) -> Self:
        """Match each plot's stratum to a size. A stratum with neither area nor plots is left out.

        >>> Strata.from_names(["b", "a", "b"], {"a": 30, "b": 10, "c": 0}).weights
        array([0.75, 0.25])
        """
        if invalid := [name for name, size in sizes.items() if not 0 <= size < np.inf]:
            raise InputError(
                Notice("A stratum's size must be zero or more. Correct: %(names)s.", names=listed(invalid))
            )
        names = tuple(name for name, size in sizes.items() if size > 0)
        of_plot = pd.Index(names, dtype=object).get_indexer(pd.Index(list(plot_strata), dtype=object))
        if (of_plot < 0).any():
            raise InputError(
                Notice(
                    "These strata have plots but no area: %(names)s. Give each its area, or correct its spelling.",
                    names=listed(dict.fromkeys(name for name in plot_strata if name not in names)),
                )
            )
        return cls(names, np.array([sizes[name] for name in names], dtype=float), of_plot)

    @classmethod
    def single(cls, plot_count: int, size: float = 1.0) -> Self:
        """The whole region as one stratum, which has no name."""
        return cls(("",), np.array([size]), np.zeros(plot_count, dtype=np.intp))

    @property
    def weights(self) -> Floats:
        return self.sizes / self.sizes.sum()

    @property
    def counts(self) -> Ints:
        return np.bincount(self.of_plot, minlength=len(self.names))

    def keeping(self, plots: Flags | Ints) -> "Strata":
        """The same strata with only some of the plots."""
        return Strata(self.names, self.sizes, self.of_plot[plots])

    def names_where(self, chosen: Flags) -> str:
        return listed(name for name, wanted in zip(self.names, chosen, strict=True) if wanted)
