"""Strata: their sizes, and the stratum of each plot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from estimation.arrays import Flags, Floats, Ints, tally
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

    def merged(self, groups: Sequence[Sequence[str]]) -> "Strata":
        """Treat each group of strata as one, named after all of them.

        >>> Strata.from_names(["a", "b", "c"], {"a": 1, "b": 2, "c": 4}).merged([["a", "c"]]).names
        ('a + c', 'b')
        """
        members = [name for group in groups for name in group]
        if wrong := [name for name in dict.fromkeys(members) if name not in self.names or members.count(name) > 1]:
            raise InputError(
                Notice("These strata cannot be merged, being unknown or named twice: %(names)s.", names=listed(wrong))
            )
        renamed = {name: " + ".join(group) for group in groups for name in group}
        position, names = pd.factorize(np.array([renamed.get(name, name) for name in self.names], dtype=object))
        return Strata(tuple(names), np.bincount(position, self.sizes).astype(float), position[self.of_plot])

    def membership(self) -> sparse.csr_array:
        """One row a stratum, with 1 at each of its plots."""
        count = len(self.of_plot)
        return tally(self.of_plot, np.arange(count), np.ones(count), (len(self.names), count))

    def names_where(self, chosen: Flags) -> str:
        return listed(name for name, wanted in zip(self.names, chosen, strict=True) if wanted)
