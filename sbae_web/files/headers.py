"""Finds the header among a file's first rows, and the separator or the sheet under which they make a table."""

import statistics
from collections import Counter
from collections.abc import Sequence

from estimation.notices import InputError, Notice
from sbae_web.files.text import header_key

HEAD_ROWS = 50


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _known_names(row: Sequence[str], keys: set[str]) -> int:
    return len({header_key(cell) for cell in row} & keys)


def fit(rows: list[list[str]], keys: set[str]) -> tuple[int, int, int]:
    """The right delimiter or sheet shows the expected names, and gives the most rows one width above 1."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, count = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
    return max((_known_names(row, keys) for row in rows), default=0), count, width


def header_row(rows: list[list[str]], keys: set[str], name: str) -> int:
    filled = [position for position, row in enumerate(rows) if _filled(row)]
    if not filled:
        raise InputError(Notice("%(file)s is empty.", file=name))
    typical = statistics.median_low(_filled(rows[position]) for position in filled)
    # A header may leave one column unnamed, as that of a row index.
    wide = [position for position in filled if _filled(rows[position]) >= max(typical - 1, min(typical, 2))]
    named = max(wide, key=lambda position: _known_names(rows[position], keys))
    if _known_names(rows[named], keys):
        return named
    return next(row for row in wide if _filled(rows[row]) + (not rows[row][0].strip()) >= typical)
