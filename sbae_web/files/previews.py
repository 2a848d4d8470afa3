"""What a page shows of a table."""

from typing import Any

from sbae_web.files.dialects import dialect_of
from sbae_web.files.tables import Table

ROWS, CELL_LENGTH = 5, 40


def preview_of(table: Table) -> dict[str, Any]:
    rows = [[column[row][:CELL_LENGTH] for column in table.columns] for row in range(min(len(table), ROWS))]
    return {"name": table.name, "dialect": dialect_of(table).title, "names": table.names, "rows": rows}
