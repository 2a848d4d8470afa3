"""Writes result rows as CSV."""

import csv
import io
from collections.abc import Sequence

from estimation.results import Row
from sbae_web.files.text import escape_formula


def rows_as_csv(rows: Sequence[Row]) -> str:
    """Numbers keep every digit, a figure that does not apply is blank, and text cannot run as a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows([escape_formula(cell) if isinstance(cell, str) else cell for cell in row.values()] for row in rows)
    return text.getvalue()
