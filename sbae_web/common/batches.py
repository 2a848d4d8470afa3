"""Reads many rows at once."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from django.db import connection
from django.db.models import QuerySet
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
