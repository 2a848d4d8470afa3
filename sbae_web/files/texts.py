"""Millions of different cells, such as coordinates, in a third of the memory that Python's strings would take."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

TEXT = np.dtypes.StringDType()
STEP = 1 << 13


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

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        return (self.array != "") & ~np.strings.isspace(self.array)

    def pieces(self) -> Iterator[NDArray[Any]]:
        """For work that makes a copy."""
        return (self.array[start : start + STEP] for start in range(0, len(self), STEP))


def as_strings(cells: NDArray[Any]) -> NDArray[np.object_]:
    """Of cells that may have come as UTF-8 bytes of one width."""
    return cells if cells.dtype == object else cells.astype(TEXT).astype(object)


def plain_numbers(texts: NDArray[Any], signs: bytes, decimal_mark: str = ".") -> list[Any] | None:
    """None unless each text is a number as JSON writes it, made of digits and these signs only.

    A JSON parser reads them exactly, and three times as fast as NumPy does.

    >>> plain_numbers(np.array(["7", "-0,25"]), b"-,", ","), plain_numbers(np.array(["7", "07"]), b"")
    ([7, -0.25], None)
    """
    joined = "\t".join(texts.tolist()).encode(errors="replace")
    if joined.translate(None, b"0123456789\t" + signs):
        return None
    try:
        numbers = orjson.loads(b"[%b]" % joined.translate(bytes.maketrans(f"{decimal_mark}\t".encode(), b".,")))
    except orjson.JSONDecodeError:
        return None
    return numbers if len(numbers) == len(texts) else None
