"""Millions of different cells, such as coordinates, in a third of the memory that Python's strings would take."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

TEXT = np.dtypes.StringDType()
STEP = 1 << 17


class Texts(Sequence[str]):
    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, position: Any) -> Any:
        return self.array[position]

    def __iter__(self) -> Iterator[str]:
        for piece in self.pieces():
            yield from piece.tolist()

    def pieces(self) -> Iterator[NDArray[Any]]:
        """For work that makes a copy."""
        return (self.array[start : start + STEP] for start in range(0, len(self), STEP))
