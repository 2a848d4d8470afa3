"""Brings labels made elsewhere into a project, all or nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from django.db import transaction
from django.utils import timezone

from estimation.arrays import Ints
from estimation.notices import InputError, Notice, listed
from sbae_web.accounts.models import User
from sbae_web.exchange.label_places import Placing
from sbae_web.exchange.models import Upload
from sbae_web.exchange.plot_import import finish_plots, save_plots
from sbae_web.files.label_file import FilePlot, LabelFile
from sbae_web.files.labels import LabelRows
from sbae_web.files.progress import Progress
from sbae_web.files.side_columns import record_names, recorded
from sbae_web.files.text import name_key
from sbae_web.labelling.batches import BatchStore, Reading
from sbae_web.labelling.packing import PointLabels
from sbae_web.projects.models import Plot, Question
from sbae_web.projects.survey import NewClass, add_classes


@dataclass(frozen=True)
class LabelImport:
    """What the user has said of a file. `dates` are the keys that go with its label columns."""

    legend: Question
    dates: Sequence[str]
    author: str = ""
    add_plots: bool = False
    add_classes: bool = False
    points_are_grid: bool = False
    duplicates_are_random: bool = True


def unsigned_name(upload: Upload, author: str) -> str:
    """Under which the labels go that name nobody."""
    twin = upload.project.batches.filter(checksum=upload.checksum, withdrawn=None).last()
    return author or (twin and twin.unsigned) or upload.name


@transaction.atomic
def import_labels(
    *, upload: Upload, file: LabelFile, settings: LabelImport, user: User, progress: Progress
) -> list[Notice]:
    project = upload.project
    project.lock()
    live, unsigned = project.batches.filter(withdrawn=None), unsigned_name(upload, settings.author)
    is_repeat = live.filter(checksum=upload.checksum).exists()
    names = list(live.exclude(unsigned="").values_list("unsigned", flat=True))
    numbers = _class_numbers(file.rows, settings)
    placing = Placing(project, file, settings.add_plots, settings.points_are_grid)
    with transaction.atomic():
        batch = project.batches.create(
            name=upload.name,
            checksum=upload.checksum,
            imported_by=user,
            duplicates_are_random=settings.duplicates_are_random,
            has_flags=bool(file.columns.flagged),
            label_columns=[
                [f"{settings.legend.key}:{date}", source, *([] if source in file.as_given else [file.recoded])]
                for date, source in zip(settings.dates, file.columns.labels, strict=True)
            ],
            other_columns=[column.name for column in file.side.of_reading],
        )
        store = BatchStore(batch)
        for piece in file.pieces(progress):
            save_plots(project, plots := placing.plots_for(piece))
            store.store(list(_readings(file, piece, plots, numbers, settings, timezone.now())))
            batch.plots += [plot.pk for plot in plots]
            batch.gave_points += [plot.pk for plot in placing.gave_points]
            placing.gave_points.clear()
        batch.unsigned = unsigned if unsigned in store.authors else ""
        if batch.unsigned and names and not (settings.author or is_repeat):
            raise InputError(
                Notice(
                    "Say who gave these labels. Use an earlier name (%(names)s) to correct or extend those labels, "
                    "or a new name for a second interpreter.",
                    names=listed(dict.fromkeys(names)),
                )
            )
        batch.save()
        finish_plots(project)
        outcomes = store.outcomes
        # The same file again leaves no trace.
        transaction.set_rollback(is_repeat and not (outcomes["added"] or outcomes["revised"] or placing.added))
    summary = Notice(
        "Interpretations added: %(added)s. Revised: %(revised)s. Already here: %(unchanged)s. "
        "Without any label: %(empty)s. Plots added: %(plots)s.",
        plots=placing.added,
        **{outcome: outcomes[outcome] for outcome in ("added", "revised", "unchanged", "empty")},
    )
    kept = Notice(
        "Plots that keep earlier labels at points which this file lacks: %(count)s.", count=outcomes["partial"]
    )
    widened = Notice(
        "Plots that got further points, since neither ids nor places match those they had: %(count)s. If these are "
        "the same points, withdraw this import and give them their earlier ids.",
        count=placing.widened,
    )
    return [summary, *(remark for remark in (kept, widened) if remark.values["count"]), *file.warnings]


def _readings(
    file: LabelFile, piece: list[FilePlot], plots: list[Plot], numbers: Ints, settings: LabelImport, now: datetime
) -> Iterator[Reading]:
    labels, entries = file.labels, file.labels.interpretations
    blocks, names = [(settings.legend.key, date) for date in settings.dates], record_names(file.side.of_reading)
    for entry, plot in zip(piece, plots, strict=True):
        for reading in entry.readings:
            details, at = recorded(reading.extras, names, now) | {"extras": reading.extras}, reading.position
            if file.is_shares and labels.weight is not None:
                details["parts"] = labels.weight[reading.rows].astype("<f8").tobytes()
            by_point = numbers.take(reading.rows, axis=0).tobytes()
            yield Reading(
                plot_id=plot.id,
                author=labels.interpreters[entries.interpreter.item(at)],
                labels=PointLabels(
                    reading.point_ids, {block: by_point[date :: len(blocks)] for date, block in enumerate(blocks)}
                ),
                role=entries.role.item(at),
                flagged=entries.flagged.item(at),
                details=details,
            )


def _class_numbers(rows: LabelRows, settings: LabelImport) -> Ints:
    """Each row's class number at each date. A label may be a class's code or its name."""

    def known() -> dict[str, int]:
        classes = list(settings.legend.classes.all())
        return {name_key(text): entry.number for entry in classes for text in (entry.name, entry.code)}

    numbers = known()
    unknown = [name for name in rows.labels.classes if name_key(name) not in numbers]
    if not settings.add_classes:
        for column in rows.label_columns:
            column.refuse_values(
                unknown.__contains__,
                lambda value: Notice(
                    "“%(value)s” is not in the legend (%(names)s). Correct it, list it as “no label”, "
                    "or let the import add it.",
                    value=value,
                    names=listed(entry.name for entry in settings.legend.classes.all()),
                ),
            )
    if unknown:
        add_classes(question=settings.legend, classes=[NewClass(name, name) for name in unknown])
        numbers = known()
    # The last entry is where UNUSABLE, which is -1, looks.
    return np.array([*(numbers[name_key(name)] for name in rows.labels.classes), 0], dtype=np.uint8)[rows.labels.codes]
