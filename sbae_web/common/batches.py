from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def chunks(items: Sequence[Item], size: int = 900) -> Iterator[Sequence[Item]]:
    """Pieces small enough for one query's parameters."""
    return (items[start : start + size] for start in range(0, len(items), size))
