"""Brings labels made elsewhere into a project, all or nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from django.db import transaction

from estimation.arrays import Ints
from estimation.notices import InputError, Notice, listed
from qaqc import Labels
from sbae_web.accounts.models import User
from sbae_web.exchange.label_places import PlaceColumns, Placed, place_labels
from sbae_web.exchange.models import Upload
from sbae_web.exchange.plot_import import refuse_shared_columns
from sbae_web.files.labels import LabelColumns, LabelRows, read_labels
from sbae_web.files.plots import refuse_long
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key, natural_key
from sbae_web.labelling.batches import Reading, store_readings
from sbae_web.labelling.packing import PointLabels
from sbae_web.projects.models import Question
from sbae_web.projects.survey import NewClass, add_classes


@dataclass(frozen=True)
class LabelImport:
    """What the user has said of a file. `columns.labels` go with `dates`, which are date keys."""

    legend: Question
    dates: Sequence[str]
    columns: LabelColumns
    places: PlaceColumns
    author: str = ""
    add_classes: bool = False


@transaction.atomic
def import_labels(*, upload: Upload, table: Table, settings: LabelImport, user: User) -> list[Notice]:
    project, columns = upload.project, settings.columns
    project.lock()
    chosen = [columns.plot, columns.point, columns.interpreter, settings.places.lon, settings.places.lat]
    refuse_shared_columns([*columns.labels, *filter(None, chosen)])
    if columns.interpreter:
        refuse_long(table.column(columns.interpreter))
    twin = project.batches.filter(checksum=upload.checksum, withdrawn=None).last()
    unsigned = settings.author or (twin and twin.unsigned) or upload.name
    rows = read_labels([table], columns, unsigned=unsigned)
    numbers = _class_numbers(rows, settings)
    placed = place_labels(project, table, rows, settings.places)
    readings = list(_readings(rows.labels, numbers, placed, settings))

    has_unsigned = any(reading.author == unsigned and not reading.is_empty for reading in readings)
    names = project.batches.filter(withdrawn=None).exclude(unsigned="").values_list("unsigned", flat=True)
    if has_unsigned and names and not (settings.author or twin):
        raise InputError(
            Notice(
                "Say who gave these labels. Use an earlier name (%(names)s) to correct or extend those labels, "
                "or a new name for a second interpreter.",
                names=listed(dict.fromkeys(names)),
            )
        )
    with transaction.atomic():
        batch = project.batches.create(
            name=upload.name,
            checksum=upload.checksum,
            imported_by=user,
            plots=[plot.pk for plot in placed.plots],
            has_flags=bool(columns.flagged),
            unsigned=unsigned if has_unsigned else "",
        )
        outcomes = store_readings(batch=batch, readings=readings)
        # The same file again leaves no trace.
        transaction.set_rollback(bool(twin) and not (outcomes["added"] or outcomes["revised"]))
    summary = Notice(
        "Interpretations added: %(added)s. Revised: %(revised)s. Already here: %(unchanged)s. "
        "Without any label: %(empty)s. Plots added: %(plots)s.",
        plots=len(placed.added),
        **{outcome: outcomes[outcome] for outcome in ("added", "revised", "unchanged", "empty")},
    )
    kept = Notice(
        "Plots that keep earlier labels at points which this file lacks: %(count)s.", count=outcomes["partial"]
    )
    return [summary, *([kept] if outcomes["partial"] else []), *rows.warnings]


def _readings(labels: Labels, numbers: Ints, placed: Placed, settings: LabelImport) -> Iterator[Reading]:
    entries = labels.interpretations
    order = np.argsort(labels.interpretation, kind="stable")
    for index, members in enumerate(np.split(order, np.cumsum(np.bincount(labels.interpretation))[:-1])):
        rows = sorted(members, key=lambda row: natural_key(placed.point_ids[row]))
        blocks = {
            (settings.legend.key, date): numbers[rows, column].tobytes() for column, date in enumerate(settings.dates)
        }
        yield Reading(
            plot_id=placed.plots[entries.plot[index]].pk,
            author=labels.interpreters[entries.interpreter[index]],
            labels=PointLabels([placed.point_ids[row] for row in rows], blocks),
            role=int(entries.role[index]),
            flagged=bool(entries.flagged[index]),
        )


def _class_numbers(rows: LabelRows, settings: LabelImport) -> Ints:
    """Each row's class number at each date. A label may be a class's code or its name."""

    def known() -> dict[str, int]:
        classes = list(settings.legend.classes.all())
        return {name_key(text): entry.number for entry in classes for text in (entry.name, entry.code)}

    numbers = known()
    unknown = [name for name in rows.labels.classes if name_key(name) not in numbers]
    if settings.add_classes:
        add_classes(question=settings.legend, classes=[NewClass(name, name) for name in unknown])
        numbers = known()
    else:
        for column in rows.label_columns:
            first_of_each = np.sort(np.unique(column.codes, return_index=True)[1])
            column.refuse_rows(
                [row for row in first_of_each if column[row] in unknown],
                lambda row, column=column: Notice(  # type: ignore[misc]
                    "“%(value)s” is not in the legend (%(names)s). Correct it, list it as “no label”, "
                    "or let the import add it.",
                    value=column[row],
                    names=listed(entry.name for entry in settings.legend.classes.all()),
                ),
            )
    # The last entry is where UNUSABLE, which is -1, looks.
    return np.array([*(numbers[name_key(name)] for name in rows.labels.classes), 0], dtype=np.uint8)[rows.labels.codes]
