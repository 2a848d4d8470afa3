"""Queries that are turned into SQL once. On the labelling routes, building one takes ten times as long as running it.

This leans on Django's compiler, so tests/site/test_compiled.py checks it against the plain way.
"""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from cachetools import LRUCache
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.postgresql.base import ServerBindingCursor
from django.db.models import Expression, Field, Model, QuerySet
from django.db.models.query import get_related_populators

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row", bound=Model)
KEPT_CURSORS = 64
FIELDS: dict[type, Field] = {
    int: models.BigIntegerField(),
    str: models.TextField(),
    UUID: models.UUIDField(),
    datetime: models.DateTimeField(),
}


class _Slot(Expression):
    def __init__(self, at: int, kind: type) -> None:
        super().__init__(FIELDS[kind])
        self.at = at

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


def _shape(argument: Any, values: list[Any]) -> Any:
    """What the SQL depends on. The rest goes into `values`."""
    if argument is None or isinstance(argument, bool):
        return argument
    if isinstance(argument, list | tuple):
        return tuple(_shape(each, values) for each in argument)
    values.append(argument.pk if isinstance(argument, Model) else argument)
    return type(values[-1])


def _slots(shape: Any, counter: Iterator[int]) -> Any:
    if isinstance(shape, tuple):
        return [_slots(each, counter) for each in shape]
    return _Slot(next(counter), shape) if isinstance(shape, type) else shape


def _execute(sql: str, params: list[Any]) -> list[Any]:
    """PostgreSQL takes longer to plan these than to run them, and keeps a plan only if the values come apart."""
    connection: Any = connections[DEFAULT_DB_ALIAS]
    if connection.vendor != "postgresql":
        with connection.cursor() as cursor:
            return cursor.execute(sql, params).fetchall()
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    # A cursor that is used again has its converters ready.
    cursors = vars(connection.connection).setdefault("kept_cursors", LRUCache(KEPT_CURSORS))
    if (kept := cursors.get(sql)) is None:
        kept = cursors[sql] = ServerBindingCursor(connection.connection)  # type: ignore[call-arg]
    connection._prepare_cursor(kept).execute(sql, params)
    return kept.fetchall() if kept.rownumber is not None else []


class _Statement:
    def __init__(self, rows: QuerySet[Any]) -> None:
        compiler: Any = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        self.sql, self.params = compiler.as_sql()
        self.compiler, self.model = compiler, rows.model
        self.converters = compiler.get_converters([column for column, *_ in compiler.select])
        self.names = [compiler.select[at][0].target.attname for at in compiler.klass_info["select_fields"]]
        self.related = get_related_populators(compiler.klass_info, compiler.select, DEFAULT_DB_ALIAS)  # type: ignore[call-arg]

    def run(self, values: list[Any]) -> list[Any]:
        connection = connections[DEFAULT_DB_ALIAS]
        params = [
            each.output_field.get_db_prep_value(values[each.at], connection) if type(each) is _Slot else each
            for each in self.params
        ]
        found = []
        for row in self.compiler.apply_converters(_execute(self.sql, params), self.converters):
            found.append(instance := self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[: len(self.names)]))
            for populator in self.related:
                populator.populate(row, instance)
        return found


def compiled(build: Callable[Arguments, QuerySet[Row]]) -> Callable[Arguments, list[Row]]:
    """`build` gets stand-ins for its arguments, so it may only put them into filters, and gives whole rows.

    They are positional: rows, ids, texts, UUIDs, times, or lists of these. None, True and False come as they are.
    """

    @lru_cache(maxsize=256)
    def statement(shape: tuple[Any, ...]) -> _Statement:
        return _Statement(build(*_slots(shape, iter(range(2**31)))))  # type: ignore[call-arg]

    @wraps(build)
    def run(*arguments: Any) -> list[Row]:
        values: list[Any] = []
        return statement(_shape(arguments, values)).run(values)

    return run  # type: ignore[return-value]


def only(rows: list[Row]) -> Row | None:
    return rows[0] if rows else None


def take_over(row: Row, fresh: list[Row]) -> None:
    """As `refresh_from_db`, from a compiled query for that row."""
    row.__dict__.update((name, value) for name, value in vars(fresh[0]).items() if name != "_state")


@lru_cache
def _fields(model: type[Model], names: tuple[str, ...]) -> tuple[str, list[Field], list[str]]:
    """Those named, or all but the id."""
    quote, every = connections[DEFAULT_DB_ALIAS].ops.quote_name, model._meta.concrete_fields
    fields = [field for field in every if (field.name in names if names else not field.primary_key)]
    return quote(model._meta.db_table), fields, [quote(str(field.column)) for field in fields]


def _write(sql: str, row: Model, fields: list[Field], *more: Any) -> Any:
    connection = connections[DEFAULT_DB_ALIAS]
    values = [field.get_db_prep_save(getattr(row, field.attname), connection) for field in fields]
    return _execute(sql, [*values, *more])


def update_row(row: Model, *names: str) -> None:
    table, fields, columns = _fields(type(row), names)
    _write(f"UPDATE {table} SET {' = %s, '.join(columns)} = %s WHERE id = %s", row, fields, row.pk)


def insert_row(row: Model, *, if_new: bool = False) -> None:
    """No field is filled in for it, as `auto_now_add` would."""
    table, fields, columns = _fields(type(row), ())
    sql = f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))})"
    if if_new:
        _write(f"{sql} ON CONFLICT DO NOTHING", row, fields)
    else:
        ((row.pk,),), row._state.adding = _write(f"{sql} RETURNING id", row, fields), False
