"""The tables that a project is exported as. docs/moving.md lists their columns."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from django.db.models import Count, Q

from qaqc import Role, Rule
from qaqc.readings import Readings
from sbae_web.exchange.export_source import Record, Source, sheet_of
from sbae_web.files.tables import OUTLINE, PART
from sbae_web.files.units import PERCENT
from sbae_web.files.writers import Sheet
from sbae_web.labelling.loading import load_labels
from sbae_web.labelling.models import Interpretation
from sbae_web.labelling.packing import parts_of
from sbae_web.projects.models import Plot, Question

PLACE = ("plot_id", "point_id", "lon", "lat", "stratum")
IMAGE_FIELDS = {"name": "image", "acquired": "image date", "resolution": "image metres"}
NUMBERS = ("lon", "lat", "inclusion_per_ha", "change_probability", PART, "confidence", "seconds", "weight", "slot")


def named(*names: str) -> dict[Any, str]:
    return {name: name for name in names}


def imported(kind: str, names: list[str]) -> dict[Any, str]:
    return {(kind, name): name for name in names}


def plots(source: Source) -> Sheet:
    def record(plot: Plot) -> Record:
        outline = shapely.Polygon(plot.outline).wkt if plot.outline else ""
        return (
            source.plot(plot)
            | {name: getattr(plot, name) for name in ("lon", "lat", *optional) if name != OUTLINE}
            | {OUTLINE: outline}
        )

    optional = [
        name
        for name in ("inclusion_per_ha", "change_probability", OUTLINE)
        if source.plots.filter(**{f"{name}__isnull": False}).exists()
    ]
    columns = named("plot_id", "lon", "lat", "stratum", *optional) | imported("plot", source.plot_columns)
    return sheet_of(
        "plots", columns, NUMBERS, ([record(plot) for plot, _ in piece] for piece in source.walk(labels=False))
    )


def points(source: Source) -> Sheet:
    columns = named(*PLACE) | imported("plot", source.plot_columns) | imported("point", source.point_columns)
    pieces = ([source.points(plot) | source.plot(plot) for plot, _ in piece] for piece in source.walk(labels=False))
    return sheet_of("points", columns, NUMBERS, pieces)


def strata(source: Source) -> Sheet:
    """The name of the sizes' column tells an import whether they are areas, and in which unit."""
    project = source.project
    rows = project.strata.annotate(count=Count("plots", filter=Q(plots__in_sample=True))).order_by("pk")
    size = f"area_{project.area_unit}" if project.sizes_are_areas and project.area_unit != PERCENT else "weight"
    records: list[Record] = [dict(row) for row in rows.values("name", "size", "count")]
    return sheet_of("strata", {"name": "stratum", "size": size, "count": "plots"}, ["size", "count"], [records])


def _label_columns(source: Source, legends: list[Question]) -> dict[Any, str]:
    """The first legend's columns are named by the date alone."""
    return {
        (legend.key, date.key): date.label if legend is legends[0] else f"{legend.key} {date.label}"
        for legend in legends
        for date in source.survey.dates
    }


def _image_columns(source: Source) -> dict[Any, str]:
    return {
        ("image", date.key, field): f"{title} {date.label}"
        for date in source.survey.dates
        for field, title in IMAGE_FIELDS.items()
    }


def _reading(source: Source, plot: Plot, revision: Interpretation) -> Record:
    ids, record = source.labels(revision)
    record |= source.points(plot, ids) | source.plot(plot)
    record |= {("answer", key): str(answer) for key, answer in revision.answers.items()}
    for date, image in revision.imagery.items():
        record |= {("image", date, field): str(image.get(field) or "") for field in IMAGE_FIELDS}
    return record | {
        "interpreter": source.people[revision.author_id],
        "role": Role(revision.role).name.lower(),
        "flagged": str(revision.flagged).lower(),
        PART: parts_of(revision) or None,
        "seconds": revision.active_seconds,
        "saved": revision.created.isoformat(timespec="seconds"),
        **{name: getattr(revision, name) for name in ("flag_reason", "confidence", "comment")},
    }


def _imported_columns(source: Source) -> dict[Any, str]:
    kinds = {"plot": source.plot_columns, "point": source.point_columns, "extra": source.extra_columns}
    return {key: name for kind, names in kinds.items() for key, name in imported(kind, names).items()}


def labels(source: Source) -> Sheet:
    """Every revision if the source has everything, and else those that stand."""

    def record(plot: Plot, revision: Interpretation) -> Record:
        if not source.everything:
            return _reading(source, plot, revision)
        assignment, batch = revision.assignment, revision.batch
        return _reading(source, plot, revision) | {
            "revision": str(revision.public_id),
            "slot": assignment.slot,
            "purpose": assignment.purpose,
            "stands": str(assignment.current_id == revision.pk).lower(),
            "import": batch.name + " (withdrawn)" * bool(batch.withdrawn) if batch else "",
        }

    questions = list(source.survey.questions.values())
    legends = sorted((question for question in questions if question.is_legend), key=lambda legend: legend.retired)
    columns = named(*PLACE, "interpreter", "role", "flagged") | _label_columns(source, legends)
    columns |= named(
        *[PART] * source.revisions.exclude(parts=b"").exists(),
        "flag_reason",
        "confidence",
        "comment",
        "seconds",
        "saved",
    )
    columns |= named("revision", "slot", "purpose", "stands", "import") if source.everything else {}
    columns |= {("answer", question.key): question.key for question in questions if not question.is_legend}
    pieces = (
        [record(plot, each) for plot, revisions in piece for each in revisions] for piece in source.walk(labels=True)
    )
    return sheet_of("labels", columns | _image_columns(source) | _imported_columns(source), NUMBERS, pieces)


def resolved(source: Source, legend: Question, rule: Rule) -> Sheet:
    """The labels that an estimate under this rule counts. A plot's weights sum to 1."""
    loaded = load_labels(source.project, legend, source.survey.dates)
    rows, weights = Readings(loaded.labels).standing_rows(rule)
    reading = loaded.labels.interpretation[rows]
    within, ends = (
        rows - np.searchsorted(loaded.labels.interpretation, reading),
        np.cumsum(np.bincount(reading, minlength=len(loaded.recipe.revisions))),
    )
    spans = {
        pk: slice(start, end)
        for pk, start, end in zip(loaded.recipe.revisions.tolist(), [0, *ends.tolist()], ends.tolist(), strict=False)
        if end > start
    }
    source.by_plot = defaultdict(list)
    for pk, plot in zip(loaded.recipe.revisions.tolist(), loaded.sample.ids[loaded.recipe.plot].tolist(), strict=True):
        source.by_plot[plot] += [pk] * (pk in spans)

    def records(piece: list[tuple[Plot, list[Interpretation]]]) -> Iterator[Record]:
        for plot, revisions in piece:
            for revision in revisions:
                whole, chosen = _reading(source, plot, revision), within[spans[revision.pk]].tolist()
                record = {
                    key: [cells[at] for at in chosen] if isinstance(cells, list) else cells
                    for key, cells in whole.items()
                }
                yield record | {PART: weights[spans[revision.pk]].tolist()}

    columns = named(*PLACE) | _label_columns(source, [legend]) | named(PART) | {"interpreter": "labelled_by"}
    pieces = (list(records(piece)) for piece in source.walk(labels=True))
    return sheet_of("resolved", columns | _image_columns(source) | _imported_columns(source), NUMBERS, pieces)
