"""Warnings and refusals that keep their template, so that a site can show them in the reader's language."""

from collections.abc import Callable, Collection, Iterable
from typing import Any, Self

Value = str | int | float


class Notice(str):
    """A sentence for the user. It is its own English text, and remembers how that was put together.

    >>> Notice("Stratum %(name)s is empty.", name="loss")
    'Stratum loss is empty.'
    """

    template: str
    values: dict[str, Value]

    def __new__(cls, template: str, /, **values: Value) -> Self:
        notice = super().__new__(cls, template % values)
        notice.template = template
        notice.values = values
        return notice


class InputError(ValueError):
    """The input cannot give a right answer. Each notice names a fault and what to do about it."""

    def __init__(self, *notices: Notice) -> None:
        super().__init__("\n".join(notices))
        self.notices = notices


def listed(names: Iterable[object], limit: int = 12) -> str:
    """Join names for a message, cutting a long list short.

    >>> listed("abcd", limit=2)
    'a, b, … (+2)'
    """
    texts = [str(name) for name in names]
    rest = len(texts) - limit
    return ", ".join(texts[:limit]) + (f", … (+{rest})" if rest > 0 else "")


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise InputError(Notice("Unknown keys: %(names)s. Use: %(known)s.", names=listed(unknown), known=listed(known)))


def all_checked(*steps: Callable[[], Any]) -> list[Any]:
    """The result of each step. If any refuse, all their faults are raised together, to be mended in one go."""
    results, faults = [], list[Notice]()
    for step in steps:
        try:
            results.append(step())
        except InputError as error:
            faults += error.notices
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return results
