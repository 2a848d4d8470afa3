"""How long work tells the share of it that is done."""

from collections.abc import Callable

Progress = Callable[[float], None]


def unwatched(_share: float) -> None:
    """For work that nobody waits on."""


def one_of(position: int, count: int, progress: Progress) -> Progress:
    """For one of several equal steps."""
    return lambda share: progress((position + share) / count)
