"""Moves many rows at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from django.db import connection
from django.db.models import Model, QuerySet
from numpy.typing import NDArray

Item = TypeVar("Item")


def chunks(items: Sequence[Item], size: int = 900) -> Iterator[Sequence[Item]]:
    """Pieces small enough for one query's parameters."""
    return (items[start : start + size] for start in range(0, len(items), size))


def columns_of(rows: QuerySet[Any], fields: Sequence[str], *, convert: bool = False) -> dict[str, NDArray[Any]]:
    """An array of objects for each field. Unless `convert`, values come as the driver gives them, which is quicker."""
    listed = rows.order_by().values_list(*fields)
    dtype = np.dtype([(name, object) for name in fields])
    if convert:
        table = np.fromiter(listed, dtype=dtype)
    else:
        with connection.cursor() as cursor:
            cursor.execute(*listed.query.sql_with_params())
            table = np.fromiter(cursor.cursor, dtype=dtype)
    return {name: table[name] for name in fields}


def insert_columns(model: type[Model], columns: Mapping[str, Iterable[Any]], **constants: Any) -> None:
    """As `bulk_create`, many times as fast. Cells go as the driver takes them: JSON as text, and a UUID as hex."""
    blank, fields = model(**constants), {field.name: field for field in model._meta.concrete_fields}
    others = [field for name, field in fields.items() if name not in columns and not field.primary_key]
    fixed = tuple(field.get_db_prep_save(field.pre_save(blank, add=True), connection) for field in others)
    names = [connection.ops.quote_name(str(field.column)) for field in (*map(fields.__getitem__, columns), *others)]
    target = f"{connection.ops.quote_name(model._meta.db_table)} ({', '.join(names)})"
    rows = (row + fixed for row in zip(*columns.values(), strict=True))
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(names))})", rows)  # type: ignore[arg-type]


def update_columns(model: type[Model], ids: Iterable[int], **columns: Iterable[Any]) -> None:
    """Give each row its own values, which go as for `insert_columns`."""
    quoted, fields = connection.ops.quote_name, {field.name: field for field in model._meta.concrete_fields}
    changes = ", ".join(f"{quoted(str(fields[name].column))} = %s" for name in columns)
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {quoted(model._meta.db_table)} SET {changes} WHERE id = %s",
            zip(*columns.values(), ids, strict=True),  # type: ignore[arg-type]
        )
