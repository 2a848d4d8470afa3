"""Writes many rows, several times as fast as `bulk_create` and `bulk_update`. Call these inside a transaction."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

import orjson
from django.db import DatabaseError, connection, transaction
from django.db.models import Field, Model
from django.db.models.base import ModelState

Row = TypeVar("Row", bound=Model)
MANY_ROWS = 200


@dataclass(frozen=True)
class _Statistics:
    """PostgreSQL plans by a table's old statistics for a minute or more, and would read all of it for every claim."""

    table: str

    def renew_after(self, written: int) -> None:
        is_planned = any(self == planned for _, planned, _ in connection.run_on_commit)
        if connection.vendor == "postgresql" and written >= MANY_ROWS and not is_planned:
            transaction.on_commit(self)

    def __call__(self) -> None:
        with suppress(DatabaseError), connection.cursor() as cursor:
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {self.table}")


@cache
def _defaults(model: type[Model]) -> tuple[dict[str, Any], dict[str, Callable[[], Any]]]:
    fields = model._meta.concrete_fields
    makers = {field.attname: field.default for field in fields if field.has_default() and callable(field.default)}
    return {field.attname: field.get_default() for field in fields}, makers


def new(model: type[Row], **values: Any) -> Row:
    """As `model(**values)`, in a fifth of the time. A related row goes by its id."""
    constants, makers = _defaults(model)
    row = model.__new__(model)
    made = {name: make() for name, make in makers.items() if name not in values}
    row.__dict__.update(constants, _state=ModelState(), **made, **values)
    return row


def _quoted(model: type[Model], fields: Sequence[Field]) -> tuple[str, list[str]]:
    quote = connection.ops.quote_name
    return quote(model._meta.db_table), [quote(str(field.column)) for field in fields]


def reserve_ids(model: type[Model], count: int) -> Sequence[int]:
    """In rising order. Rows can then point to one another before any of them is written."""
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)", [table, count]
            )
            return sorted(row[0] for row in cursor.fetchall())
        cursor.execute("UPDATE sqlite_sequence SET seq = seq + %s WHERE name = %s", [count, table])
        if not cursor.rowcount:
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, count])
        cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [table])
        last = cursor.fetchone()[0]
    return range(last - count + 1, last + 1)


def give_ids(objects: Sequence[Model]) -> None:
    if lacking := [each for each in objects if each.pk is None]:
        for each, pk in zip(lacking, reserve_ids(type(lacking[0]), len(lacking)), strict=True):
            each.pk = pk


def for_driver(field: Field, cells: Iterable[Any]) -> Iterable[Any]:
    """Python's values as the database takes them."""
    adapters: dict[str, Callable[[Any], Any]] = {
        "JSONField": lambda value: orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode(),
        "UUIDField": attrgetter("hex"),
        "DateTimeField": connection.ops.adapt_datetimefield_value,
        "DateField": connection.ops.adapt_datefield_value,
        "CharField": str,
        "FileField": str,
    }
    adapt = adapters.get(field.get_internal_type())
    return [None if cell is None else adapt(cell) for cell in cells] if adapt else cells


def insert_columns(model: type[Model], fields: Sequence[Field], columns: Sequence[Iterable[Any]]) -> None:
    table, names = _quoted(model, fields)
    rows = zip(*map(for_driver, fields, columns), strict=True)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.cursor.copy(f"COPY {table} ({', '.join(names)}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
            _Statistics(table).renew_after(cursor.rowcount)
        else:
            marks = ", ".join("?" * len(names))
            cursor.cursor.connection.executemany(f"INSERT INTO {table} ({', '.join(names)}) VALUES ({marks})", rows)


def insert_objects(objects: Sequence[Model]) -> None:
    """Of one model. Each gets its id. No field is filled in for them, as `auto_now_add` would."""
    if objects:
        give_ids(objects)
        fields = objects[0]._meta.concrete_fields
        insert_columns(type(objects[0]), fields, [_cells(objects, field) for field in fields])
        for each in objects:
            each._state.adding = False


def _cells(objects: Sequence[Model], field: Field) -> list[Any]:
    return [each.__dict__[field.attname] for each in objects]


def update_columns(model: type[Model], ids: Iterable[int], **columns: Iterable[Any]) -> None:
    """Give each row its own values."""
    fields = [field for name in columns for field in model._meta.concrete_fields if field.name == name]
    table, names = _quoted(model, fields)
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {table} SET {', '.join(f'{name} = %s' for name in names)} WHERE id = %s",
            list(zip(*map(for_driver, fields, columns.values()), ids, strict=True)),
        )
        _Statistics(table).renew_after(cursor.rowcount)


def update_objects(objects: Sequence[Model], names: Sequence[str] = ()) -> None:
    """These fields, or all."""
    if objects:
        fields = [field for field in objects[0]._meta.concrete_fields if not field.primary_key]
        columns = {field.name: _cells(objects, field) for field in fields if field.name in names or not names}
        update_columns(type(objects[0]), [each.pk for each in objects], **columns)
