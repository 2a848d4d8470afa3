"""How long work tells the share of it that is done."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Progress = Callable[[float], None]
Item = TypeVar("Item")


def unwatched(_share: float) -> None:
    """For work that nobody waits on."""


def counted(items: Sequence[Item], progress: Progress) -> Iterator[Item]:
    for done, item in enumerate(items, 1):
        yield item
        progress(done / len(items))


def one_of(position: int, count: int, progress: Progress) -> Progress:
    """For one of several equal steps."""
    return lambda share: progress((position + share) / count)
