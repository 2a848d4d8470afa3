"""Walks through a project's plots and interpretations for an export, a few hundred plots at a time."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from sbae_web.common.batches import chunks
from sbae_web.files.progress import Progress
from sbae_web.files.writers import Chunk, Sheet
from sbae_web.labelling.models import Assignment, Interpretation
from sbae_web.labelling.packing import PointLabels, cells_at
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.snapshot import survey_of

PLOTS_AT_ONCE = 500
STANDING = Q(standing_in__purpose__in=[*Assignment.VOTING, Assignment.Purpose.RULING])
# By column, one cell for all of its rows, or a list of them. It has a row for each `point_id`, or else one.
Record = dict[Any, Any]


@dataclass
class Source:
    """With `everything`, also gold plots and revisions that do not stand. Labels saved later are left out."""

    project: Project
    progress: Progress
    everything: bool = False

    def __post_init__(self) -> None:
        project = self.project
        revisions = Interpretation.objects.filter(author__project=project)
        self.revisions = revisions if self.everything else revisions.filter(STANDING)
        self.by_plot: dict[int, list[int]] = defaultdict(list)
        for plot, pk in self.revisions.order_by("assignment__slot", "pk").values_list("assignment__plot", "pk"):
            self.by_plot[plot].append(pk)
        self.plots = project.plots.filter(
            Q(in_sample=True) | Q(pk__in=revisions.values("assignment__plot") if self.everything else [])
        )
        self.survey, self.layout = survey_of(project), project.layout
        self.strata = dict(project.strata.values_list("pk", "name"))
        self.people = dict(project.labellers.values_list("pk", "name"))

    @cached_property
    def plot_columns(self) -> list[str]:
        return _keys(self.plots, "attributes")

    @cached_property
    def point_columns(self) -> list[str]:
        return _keys(self.plots.filter(point_columns__isnull=False), "point_columns")

    @cached_property
    def extra_columns(self) -> list[str]:
        listed = self.project.batches.filter(withdrawn=None).order_by("pk").values_list("other_columns", flat=True)
        return list(dict.fromkeys([*(name for names in listed for name in names), *_keys(self.revisions, "extras")]))

    def walk(self, *, labels: bool) -> Iterator[list[tuple[Plot, list[Interpretation]]]]:
        ids = list(self.plots.order_by("pk").values_list("pk", flat=True))
        for number, some in enumerate(chunks(ids, PLOTS_AT_ONCE)):
            if not number % 10:
                self.progress(number * PLOTS_AT_ONCE / len(ids))
            wanted = [pk for plot in some for pk in self.by_plot.get(plot, ())] if labels else []
            found = Interpretation.objects.all()
            by_id = (
                found.select_related("assignment", "batch").defer(*BATCH_LISTS) if self.everything else found
            ).in_bulk(wanted)
            plots = Plot.objects.filter(pk__in=some).order_by("pk")
            yield [(plot, [by_id[pk] for pk in self.by_plot.get(plot.pk, ()) if labels]) for plot in plots]

    def points(self, plot: Plot, ids: Sequence[str] | None = None) -> Record:
        """The id, place and columns of these points, or of all. One with no place of its own has its plot's."""
        points = plot.own_points or (
            plot.points(self.layout) if plot.mappable else [[each, None, None] for each in self.layout.point_ids]
        )
        own, lons, lats = map(list, zip(*points, strict=True))
        record: Record = {"point_id": own, "lon": lons, "lat": lats}
        record |= {("point", name): cells for name, cells in (plot.point_columns or {}).items()}
        if ids is not None and ids != own:
            record = {name: cells_at(own, cells, ids) for name, cells in record.items()} | {"point_id": list(ids)}
        if None in record["lon"] or "" in record["lon"]:
            record["lon"], record["lat"] = plot.lon, plot.lat
        elif plot.lon is not None and abs(plot.lon) > 179:
            record["lon"] = [(lon + 180) % 360 - 180 for lon in record["lon"]]
        return record

    def plot(self, plot: Plot) -> Record:
        own = {"plot_id": plot.key, "stratum": self.strata.get(plot.stratum_id or 0, "")}
        return own | {("plot", name): cell for name, cell in plot.attributes.items()}

    @cached_property
    def _texts(self) -> dict[tuple[str, str], list[str]]:
        texts = {}
        for key, classes in self.survey.classes.items():
            for field in ("code", "name"):
                by_number = {entry.number: getattr(entry, field) for entry in classes.values()}
                texts[key, field] = [by_number.get(number, "") for number in range(256)]
        return texts

    def labels(
        self, revision: Interpretation, field_of: Mapping[tuple[str, str], str] | None = None
    ) -> tuple[list[str], Record]:
        """Its points' ids, and its labels by block, as class codes unless `field_of` says "name"."""
        packed = PointLabels.of(revision)
        record: Record = {
            block: list(
                map(self._texts[block[0], field_of.get(block, "code") if field_of else "code"].__getitem__, data)
            )
            for block, data in packed.blocks.items()
        }
        return list(packed.point_ids), record | {("extra", name): cells for name, cells in revision.extras.items()}


BATCH_LISTS = ("batch__plots", "batch__gave_points")


def _keys(rows: QuerySet[Any], field: str) -> list[str]:
    return list(
        {name: None for row in rows.order_by("pk").values_list(field, flat=True).iterator() for name in row or ()}
    )


def sheet_of(title: str, columns: Mapping[Any, str], numbers: Iterable[Any], pieces: Iterable[list[Record]]) -> Sheet:
    """`columns` gives each key of a record its name. A name that comes again, in any letter case, is marked."""
    names: dict[str, str] = {}
    for name in columns.values():
        choices = itertools.chain(
            [name, f"{name} (imported)"], (f"{name} (imported {number})" for number in itertools.count(2))
        )
        free = next(choice for choice in choices if choice.casefold() not in names)
        names[free.casefold()] = free
    numeric = set(numbers)

    def chunk(records: list[Record]) -> Chunk:
        counts = [len(record["point_id"]) if "point_id" in record else 1 for record in records]
        lists = []
        for key in columns:
            cells, blank = list[Any](), None if key in numeric else ""
            for record, count in zip(records, counts, strict=True):
                cell = record.get(key, blank)
                cells += cell if isinstance(cell, list) else [cell] * count
            lists.append(cells)
        return lists

    in_numbers = frozenset(name for key, name in zip(columns, names.values(), strict=True) if key in numeric)
    return Sheet(title, list(names.values()), in_numbers, map(chunk, pieces))
