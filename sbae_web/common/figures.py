"""Looks figures up in result rows, for laying them out as tables."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from estimation.results import Row


class Figures:
    def __init__(self, rows: Iterable[Row]) -> None:
        self._by_quantity: dict[object, list[Row]] = defaultdict(list)
        for row in rows:
            self._by_quantity[row["quantity"]].append(row)

    def matching(self, quantity: str, **keys: str | None) -> list[dict[str, Any]]:
        return [row for row in self._by_quantity[quantity] if all(row[key] == value for key, value in keys.items())]

    def one(self, quantity: str, **keys: str | None) -> dict[str, Any] | None:
        return next(iter(self.matching(quantity, **keys)), None)


def heat(value: float | None, largest: float) -> int:
    """A cell's shade from 0 to 5. Any value above zero shows."""
    return 1 + min(4, int(5 * (value / largest) ** 0.5)) if value and largest else 0
