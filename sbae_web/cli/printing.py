"""Prints result rows for people or for programs, and writes the files that a command was asked for."""

import json
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from estimation.notices import InputError, Notice
from estimation.results import FIGURES, Row
from sbae_web.files.output import rows_as_csv

HEADING_KEYS = ("domain", "date", "date_from", "date_to")


def print_result(rows: list[Row], warnings: Sequence[str], form: str, notes: Sequence[str] = ()) -> None:
    if form == "json":
        result = {"rows": rows, "warnings": list(warnings)} | ({"notes": list(notes)} if notes else {})
        print(json.dumps(result, ensure_ascii=False, allow_nan=False))
        return
    print(rows_as_csv(rows) if form == "csv" else "\n".join(_sections(rows)), end="")
    sys.stdout.flush()
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def write_file(path: Path, write: Callable[[BinaryIO], object], sources: Iterable[Path | None] = ()) -> None:
    """Whole or not at all, and never over a file that the command read."""
    if any(source and path.resolve() == source.resolve() for source in sources):
        raise InputError(Notice("%(file)s is an input too. Write to another file.", file=str(path)))
    unfinished = path.parent / f"{path.name}.{os.getpid()}.part"
    try:
        try:
            with unfinished.open("wb") as file:
                write(file)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        text = Notice("%(file)s cannot be written: %(reason)s.", file=str(path), reason=error.strerror or "")
        raise InputError(text) from error


def _figure(value: object, decimals: int) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.{decimals}f}"


def _sections(rows: list[Row]) -> Iterator[str]:
    sections: dict[tuple[str, tuple[str, ...]], list[Row]] = defaultdict(list)
    for row in rows:
        above = HEADING_KEYS if "date" in row else ()
        heading = ", ".join(f"{key}: {row[key]}" for key in above if row.get(key) is not None)
        keys = tuple(key for key, cell in row.items() if key not in above and isinstance(cell, str))
        sections[heading or "all dates", keys].append(row)
    for (heading, keys), members in sections.items():
        figures = [
            key for key in members[0] if key in FIGURES or any(isinstance(row[key], float | int) for row in members)
        ]
        figures = [key for key in figures if key == "estimate" or any(row[key] is not None for row in members)]
        largest = {key: max(abs(float(row[key] or 0)) for row in members) for key in figures}
        decimals = {key: 1 if largest["estimate"] >= 1000 and largest[key] > 1 else 4 for key in figures}
        lines = [[*keys, *figures]]
        for row in members:
            numbers = ["n/a" if row[key] is None else _figure(row[key], decimals[key]) for key in figures]
            lines.append([*(str(row[key]) for key in keys), *numbers])
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        formats = [f"{'<' if at < len(keys) else '>'}{width}" for at, width in enumerate(widths)]
        yield (
            "\n".join([*[heading] * ("date" in members[0]), *("  ".join(map(format, line, formats)) for line in lines)])
            + "\n"
        )
