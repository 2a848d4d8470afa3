"""Writes many rows, several times as fast as `bulk_create` and `bulk_update`. Call these inside a transaction."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain, repeat
from operator import attrgetter, is_not, itemgetter
from typing import Any, TypeVar

import orjson
from django.db import DatabaseError, connection, transaction
from django.db.models import Field, Model
from django.db.models.base import ModelState

from sbae_web.common.batches import chunks

Row = TypeVar("Row", bound=Model)
MANY_ROWS = 200
# The most that one statement may take, in the oldest SQLite that Django runs on.
SQLITE_VALUES = 999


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
    for name in makers.keys() - values.keys():
        values[name] = makers[name]()
    row.__dict__ = constants | values
    row._state = ModelState()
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
    if lacking := [values for values in map(vars, objects) if values["id"] is None]:
        for values, pk in zip(lacking, reserve_ids(type(objects[0]), len(lacking)), strict=True):
            values["id"] = pk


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


def insert_columns(model: type[Model], fields: Sequence[Field], columns: Sequence[Sequence[Any]]) -> None:
    if not len(columns[0]):
        return
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            table, names = _quoted(model, fields)
            with cursor.cursor.copy(f"COPY {table} ({', '.join(names)}) FROM STDIN") as copy:
                for row in zip(*map(for_driver, fields, columns), strict=True):
                    copy.write_row(row)
            _Statistics(table).renew_after(cursor.rowcount)
        else:
            for sql, values in _sqlite_inserts(model, dict(zip(fields, columns, strict=True))):
                cursor.cursor.connection.execute(sql, values)


def _sqlite_inserts(model: type[Model], columns: dict[Field, Sequence[Any]]) -> Iterator[tuple[str, list[Any]]]:
    """Statements and values cost more than rows do. So each takes many rows, and only once what they all share."""
    shared = {
        field: cells[:1] for field, cells in list(columns.items())[1:] if not any(map(is_not, cells, repeat(cells[0])))
    }
    own = {field: cells for field, cells in columns.items() if field not in shared}
    table, names = _quoted(model, [*shared, *own])
    once = list(chain.from_iterable(map(for_driver, shared, shared.values())))
    rows = list(zip(*map(for_driver, own, own.values()), strict=True))
    # With FAIL, SQLite need not be ready to undo the one statement. The transaction undoes it.
    start = f"INSERT OR FAIL INTO {table} ({', '.join(names)}) SELECT {'?, ' * len(shared)}* FROM"
    marks = f"({', '.join('?' * len(own))})"
    for some in chunks(rows, (SQLITE_VALUES - len(shared)) // len(own)):
        yield f"{start} (VALUES {', '.join([marks] * len(some))})", [*once, *chain.from_iterable(some)]


def insert_objects(objects: Sequence[Model]) -> None:
    """Of one model. Each gets its id. No field is filled in for them, as `auto_now_add` would."""
    if objects:
        give_ids(objects)
        fields = objects[0]._meta.concrete_fields
        insert_columns(type(objects[0]), fields, _columns(objects, fields))
        for each in objects:
            each._state.adding = False


def _columns(objects: Sequence[Model], fields: Sequence[Field]) -> list[list[Any]]:
    values = list(map(vars, objects))
    return [list(map(itemgetter(field.attname), values)) for field in fields]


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
        fields = [field for field in fields if field.name in names or not names]
        columns = {field.name: cells for field, cells in zip(fields, _columns(objects, fields), strict=True)}
        update_columns(type(objects[0]), [each.pk for each in objects], **columns)
