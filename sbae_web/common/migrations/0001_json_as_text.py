from typing import Any

from django.db import migrations

APPS = ("exchange", "imagery", "jobs", "labelling", "reports", "review", "sampling")


def convert(apps: Any, editor: Any) -> None:
    """The columns that version 0.1.0 made on PostgreSQL."""
    for model in apps.get_models() if editor.connection.vendor == "postgresql" else ():
        columns = [field.column for field in model._meta.fields if field.get_internal_type() == "JSONField"]
        if changes := ", ".join(f"ALTER COLUMN {editor.quote_name(name)} TYPE text" for name in columns):
            editor.execute(f"ALTER TABLE {editor.quote_name(model._meta.db_table)} {changes}")


class Migration(migrations.Migration):
    dependencies = [("projects", "0002_drawn_samples"), *((app, "0001_initial") for app in APPS)]
    operations = [migrations.RunPython(convert)]
