"""Brings stratum areas into a project."""

from collections.abc import Mapping

from django.db import transaction

from estimation.notices import InputError, Notice, listed
from sbae_web.files.plots import refuse_long, refuse_shared_columns
from sbae_web.files.strata import other_unit, read_sizes
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key
from sbae_web.files.units import PERCENT, hectares_in
from sbae_web.projects.models import Project, Stratum


@transaction.atomic
def import_strata(
    *, project: Project, table: Table, stratum: str, size: str, are_areas: bool, unit: str = ""
) -> list[Notice]:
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
    notices = [Notice("Stratum areas saved: %(count)s.", count=len(sizes))]
    if are_areas:
        unit = unit or project.area_unit
        notices += other_unit(size, unit)
        if (project.area, project.area_unit) == (100, PERCENT) and unit != PERCENT:
            project.area, project.area_unit = None, unit
            project.save(update_fields=["area", "area_unit"])
            notices.append(Notice("Estimates are now in %(unit)s, and no longer in percent.", unit=unit))
        if (factor := _factor(unit, project.area_unit)) != 1:
            sizes = {name: value * factor for name, value in sizes.items()}
            notices.append(Notice("They were converted from %(unit)s to %(ours)s.", unit=unit, ours=project.area_unit))
    store_sizes(project, sizes, are_areas=are_areas)
    return [*notices, *table.warnings]


def _factor(unit: str, ours: str) -> float:
    if name_key(unit) == name_key(ours):
        return 1
    if not (hectares_in(unit) and hectares_in(ours)):
        text = Notice(
            "Areas in “%(unit)s” cannot be converted to the project's unit, “%(ours)s”. "
            "Give them in that unit, or change it under Settings.",
            unit=unit,
            ours=ours,
        )
        raise InputError(text)
    return hectares_in(unit) / hectares_in(ours)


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
