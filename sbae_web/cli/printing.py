"""Prints result rows for people or for programs."""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence

from estimation.results import FIGURES, Row
from sbae_web.files.output import rows_as_csv

HEADING_KEYS = ("domain", "date", "date_from", "date_to")


def print_result(rows: list[Row], warnings: Sequence[str], form: str) -> None:
    if form == "json":
        print(json.dumps({"rows": rows, "warnings": list(warnings)}, ensure_ascii=False, allow_nan=False))
        return
    print(rows_as_csv(rows) if form == "csv" else "\n".join(_sections(rows)), end="")
    sys.stdout.flush()
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _sections(rows: list[Row]) -> Iterator[str]:
    sections: dict[tuple[str, tuple[str, ...]], list[Row]] = defaultdict(list)
    for row in rows:
        heading = ", ".join(f"{key}: {row[key]}" for key in HEADING_KEYS if row.get(key) is not None)
        keys = tuple(key for key, cell in row.items() if key not in (*HEADING_KEYS, *FIGURES) and cell is not None)
        sections[heading or "all dates", keys].append(row)
    for (heading, keys), members in sections.items():
        decimals = 1 if any(abs(float(row["estimate"] or 0)) >= 1000 for row in members) else 4
        lines = [[*keys, *FIGURES]]
        for row in members:
            figures = ["n/a" if row[key] is None else f"{row[key]:,.{decimals}f}" for key in FIGURES]
            lines.append([*(str(row[key]) for key in keys), *figures])
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        aligns = ["<"] * len(keys) + [">"] * len(FIGURES)
        table = (
            "  ".join(f"{cell:{align}{width}}" for cell, align, width in zip(line, aligns, widths, strict=True))
            for line in lines
        )
        yield "\n".join([heading, *table]) + "\n"
