"""The container of an archive or a backup: a zip with a manifest, tables of rows, and files.

`manifest.json` has `kind`, `format`, `version`, `made`, the latest `migrations` and the rows of each of `tables`.
`tables/APP.MODEL.jsonl` has a line with the field names, and then a line for each row. Times are ISO 8601, and bytes
Base64. `files/` holds uploads.
"""

import base64
import datetime
import json
import shutil
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, Model, QuerySet
from django.utils import timezone

from estimation.notices import InputError, Notice
from sbae_web import __version__

FORMAT, MANIFEST, ROWS_AT_ONCE = 1, "manifest.json", 500
LONGEST_LINE = 1 << 29
# Tables of text pack to a twentieth or so.
MOST_EXPANSION, SMALL_BYTES = 200, 100 << 20
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, TypeError, AttributeError, OverflowError),
    *(ValidationError, FieldDoesNotExist, DataError, IntegrityError),
)
Rows = dict[Field, list[Any]]


def is_package(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as package:
            return MANIFEST in package.namelist() and any(name.startswith("tables/") for name in package.namelist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


@contextmanager
def one_moment() -> Iterator[None]:
    """All reads see the database as it was at the first of them, while others go on writing."""
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        # Django's own transactions take SQLite's write lock.
        with connection.cursor() as cursor:
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def _plain(value: Any) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    assert isinstance(value, uuid.UUID | datetime.date)
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


class Writer(zipfile.ZipFile):
    def __init__(self, file: Any) -> None:
        super().__init__(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3, strict_timestamps=False)
        self.counts: dict[str, int] = {}

    def add_table(self, rows: QuerySet[Any], revise: Any = None) -> None:
        """`revise` changes a row, given by field name, before it is written."""
        fields, label = rows.model._meta.concrete_fields, rows.model._meta.label_lower
        names, encode = [field.name for field in fields], json.JSONEncoder(default=_plain, separators=(",", ":")).encode
        self.counts[label] = 0
        with self.open(f"tables/{label}.jsonl", "w", force_zip64=True) as file:
            file.write(f"{encode(names)}\n".encode())
            for row in rows.order_by("pk").values_list(*(field.attname for field in fields)).iterator(ROWS_AT_ONCE):
                if revise:
                    revise(named := dict(zip(names, row, strict=True)))
                    row = list(named.values())
                file.write(f"{encode(row)}\n".encode())
                self.counts[label] += 1

    def add_file(self, path: Path, name: str) -> None:
        self.write(path, f"files/{name}", compresslevel=1)

    def finish(self, kind: str, **more: Any) -> None:
        loader = MigrationLoader(connection)
        latest = dict(sorted(loader.applied_migrations))
        made = {"kind": kind, "format": FORMAT, "version": __version__, "made": timezone.now().isoformat()}
        self.writestr(MANIFEST, json.dumps(made | {"migrations": latest, "tables": self.counts} | more, indent=1))


class Reader(zipfile.ZipFile):
    def __init__(self, path: Path, name: str, kind: str) -> None:
        super().__init__(path)
        if sum(entry.file_size for entry in self.infolist()) > max(SMALL_BYTES, MOST_EXPANSION * path.stat().st_size):
            raise InputError(
                Notice("%(file)s unpacks to more than %(limit)s times its size.", file=name, limit=MOST_EXPANSION)
            )
        self.manifest = json.loads(self.read(MANIFEST))
        if self.manifest["kind"] != kind:
            text = Notice(
                "%(file)s is of the other kind. A backup opens with “sbae restore”, and a project's archive under “New "
                "project from files”.",
                file=name,
            )
            raise InputError(text)
        known = MigrationLoader(None).graph.nodes
        if self.manifest["format"] > FORMAT or any(each not in known for each in self.manifest["migrations"].items()):
            text = Notice(
                "%(file)s is from a later sbae (%(version)s). Upgrade this one first.",
                file=name,
                version=str(self.manifest["version"]),
            )
            raise InputError(text)

    def count(self, model: type[Model]) -> int:
        """A table that an earlier version did not have has no rows."""
        return int(self.manifest["tables"].get(model._meta.label_lower, 0))

    def rows(self, model: type[Model]) -> Iterator[Rows]:
        """Some at a time, by field. One that an earlier version did not have gets its default."""
        if not (left := self.count(model)):
            return
        with self.open(f"tables/{model._meta.label_lower}.jsonl") as file:
            lines = iter(lambda: file.readline(LONGEST_LINE), b"")
            fields: list[Any] = [model._meta.get_field(name) for name in json.loads(next(lines))]
            while some := [json.loads(line) for line in islice(lines, ROWS_AT_ONCE)]:
                rows = {
                    field: _typed(field, cells) for field, cells in zip(fields, zip(*some, strict=True), strict=True)
                }
                yield {
                    field: rows.get(field) or [field.get_default() for _ in some]
                    for field in model._meta.concrete_fields
                }
                left -= len(some)
        if left:
            raise ValueError("rows are missing")

    def files(self) -> list[str]:
        return [
            name.removeprefix("files/")
            for name in self.namelist()
            if name.startswith("files/") and not name.endswith("/")
        ]

    def unpack(self, name: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        with self.open(f"files/{name}") as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file)


def _typed(field: Field, cells: Iterable[Any]) -> list[Any]:
    if field.get_internal_type() == "JSONField":
        return list(cells)
    values = [None if cell is None else field.to_python(cell) for cell in cells]
    return (
        [(value and bytes(value)) or b"" for value in values] if field.get_internal_type() == "BinaryField" else values
    )


def damaged(name: str) -> InputError:
    return InputError(Notice("%(file)s is damaged, or was not made by sbae. Make it again.", file=name))
