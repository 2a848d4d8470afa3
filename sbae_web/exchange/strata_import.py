"""Brings stratum areas into a project."""

from collections.abc import Mapping

from django.db import transaction

from estimation.notices import InputError, Notice, listed
from sbae_web.files.plots import refuse_long, refuse_shared_columns
from sbae_web.files.strata import read_sizes
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key
from sbae_web.projects.models import Project, Stratum


@transaction.atomic
def import_strata(*, project: Project, table: Table, stratum: str, size: str, are_areas: bool) -> list[Notice]:
    """Replace the stratum areas. Every stratum that has plots must be in the file."""
    project.lock()
    refuse_shared_columns([stratum, size])
    refuse_long(table.column(stratum))
    sizes = read_sizes(table, stratum=stratum, size=size)
    with_area = {name_key(name) for name, value in sizes.items() if value > 0}
    sampled = project.strata.filter(plots__in_sample=True).distinct()
    if lacking := [entry.name for entry in sampled if name_key(entry.name) not in with_area]:
        raise InputError(
            Notice(
                "These strata have plots but no area in %(file)s, column “%(column)s”: %(names)s. Add a row for each.",
                file=table.name,
                column=stratum,
                names=listed(lacking),
            )
        )
    store_sizes(project, sizes, are_areas=are_areas)
    return [Notice("Stratum areas saved: %(count)s.", count=len(sizes)), *table.warnings]


def store_sizes(project: Project, sizes: Mapping[str, float], *, are_areas: bool) -> None:
    project.mark_changed()
    project.sizes_are_areas = are_areas
    project.save(update_fields=["sizes_are_areas"])
    project.strata.update(size=None)
    known = {name_key(entry.name): entry for entry in project.strata.all()}
    for name, value in sizes.items():
        entry = known.get(name_key(name)) or Stratum(project=project, name=name)
        entry.size = value
        entry.save()
    project.strata.filter(size=None, plots=None).delete()
