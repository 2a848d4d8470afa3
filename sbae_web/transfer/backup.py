"""Copies a whole installation while it runs, and puts such a copy into a new one."""

from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Model

from estimation.notices import InputError, Notice
from sbae_web.common.bulk import insert_columns
from sbae_web.transfer.packages import DAMAGE, Reader, Writer, damaged, one_moment

KIND = "sbae backup"
# Django makes the first two again, and sbae uses neither. Everyone signs in afresh. The rest is short-lived.
LEFT_OUT = (
    *("contenttypes.", "auth.", "accounts.user_", "sessions."),
    *("exchange.export", "jobs.worker", "accounts.try", "simulator.chunk"),
)


def _models(registry: Any) -> list[type[Model]]:
    every = registry.get_models(include_auto_created=True)
    return [model for model in every if not (model._meta.proxy or model._meta.label_lower.startswith(LEFT_OUT))]


def write_backup(file: BinaryIO) -> dict[str, int]:
    """Uploads are copied after the rows. Since a file is written before the row that names it, none can be lacking."""
    executor = MigrationExecutor(connection)
    if not (applied := list(executor.loader.applied_migrations)):
        raise InputError(
            Notice(
                "There is no site in %(folder)s. Set SBAE_HOME and DATABASE_URL as for it.",
                folder=str(settings.SBAE_HOME),
            )
        )
    if unknown := [name for app, name in applied if (app, name) not in executor.loader.graph.nodes]:
        raise InputError(
            Notice("The database is from a later sbae (%(name)s). Upgrade this one first.", name=unknown[0])
        )
    # The tables as they are, so that a backup can be made before an upgrade is applied.
    is_current = not executor.migration_plan(executor.loader.graph.leaf_nodes())
    registry = apps if is_current else executor.loader.project_state(applied).apps
    with Writer(file) as package:
        with one_moment():
            for model in _models(registry):
                package.add_table(model._default_manager.all())
        for path in sorted(Path(settings.MEDIA_ROOT).rglob("*")):
            with suppress(FileNotFoundError):
                if path.is_file():
                    package.add_file(path, path.relative_to(settings.MEDIA_ROOT).as_posix())
        package.finish(KIND)
    return package.counts


def restore(path: Path) -> dict[str, int]:
    """The tables are built as they were at the backup, filled, and then migrated like any others."""
    try:
        with Reader(path, str(path), KIND) as package:
            if package.testzip():
                raise damaged(str(path))
            registry = _build_tables([tuple(each) for each in package.manifest["migrations"].items()])
            root = Path(settings.MEDIA_ROOT).resolve()
            for name in package.files():
                if root not in (target := (root / name).resolve()).parents:
                    raise damaged(str(path))
                package.unpack(name, target)
            with transaction.atomic(), connection.cursor() as cursor:
                for model in _models(registry):
                    for rows in package.rows(model):
                        insert_columns(model, list(rows), list(rows.values()))
                for statement in connection.ops.sequence_reset_sql(no_style(), _models(registry)):
                    cursor.execute(statement)
    except InputError:
        raise
    except DAMAGE as error:
        raise damaged(str(path)) from error
    call_command("migrate", interactive=False, verbosity=0)
    return package.manifest["tables"]


def _build_tables(targets: list[Any]) -> Any:
    executor = MigrationExecutor(connection)
    wanted = {node for target in targets for node in executor.loader.graph.forwards_plan(target)}
    has_accounts = (
        "accounts_user" in connection.introspection.table_names() and apps.get_model("accounts.User").objects.exists()
    )
    if has_accounts or set(executor.loader.applied_migrations) - wanted:
        raise InputError(Notice("This data folder or database is in use. Restore into a new, empty one."))
    executor.migrate(targets)
    return executor.loader.project_state(targets).apps
