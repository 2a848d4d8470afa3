"""Reads a project's standing interpretations into label arrays, and reads the same ones again later."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import Case, Q, When
from numpy.typing import NDArray

from estimation.arrays import Floats, Ints, combine, first_positions
from qaqc import UNUSABLE, Interpretations, Labels
from sbae_web.common.batches import columns_of
from sbae_web.files.limits import MAX_POINTS
from sbae_web.labelling.models import Assignment, Interpretation, Labeller
from sbae_web.labelling.packing import numbered, parse_blocks
from sbae_web.projects.models import Project, Question, SurveyDate
from sbae_web.projects.sample import Sample

FIELDS = ("author", "role", "flagged", "blocks", "point_ids", "labels", "parts")
# An imported reading may sit in a planned slot, but nobody recorded its real chance.
CHANCE = Case(
    When(~Q(purpose__in=Assignment.RANDOM), then=0.0),
    When(current__batch=None, current__is_merged=False, then="chance"),
)
Columns = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Recipe:
    """What it takes to build the same label arrays again, since interpretations never change.

    `revisions`, `plot` and `chance` have an entry for each interpretation: its id, and its position in `plots`.
    """

    project_id: int
    legend: str
    date_keys: Sequence[str]
    dates: Sequence[str]
    numbers: Sequence[int]
    classes: Sequence[str]
    plots: Sequence[str]
    revisions: Ints
    plot: Ints
    chance: Floats

    def labels(self) -> Labels:
        stored = Interpretation.objects.filter(
            author__project=self.project_id, pk__lte=int(self.revisions.max(initial=0))
        )
        found = columns_of(stored, ("pk", *FIELDS))
        rows = pd.Index(found["pk"].astype(np.int64)).get_indexer(pd.Index(self.revisions))
        if (rows < 0).any():
            raise LookupError("Interpretations that an estimate used are missing from the database.")
        return self.labels_from({name: column[rows] for name, column in found.items()})

    def labels_from(self, found: Columns) -> Labels:
        author, author_ids = pd.factorize(found["author"].astype(np.int64))
        names = dict(Labeller.objects.filter(project=self.project_id).values_list("pk", "name"))
        position_of_number = np.full(256, UNUSABLE, dtype=np.int16)
        position_of_number[list(self.numbers)] = np.arange(len(self.numbers))
        counts, within, numbers = _unpack(found, [(self.legend, key) for key in self.date_keys])
        return Labels(
            dates=tuple(self.dates),
            classes=tuple(self.classes),
            plots=tuple(self.plots),
            interpreters=tuple(names[pk] for pk in author_ids.tolist()),
            interpretations=Interpretations(
                self.plot, author, found["role"].astype(np.int8), found["flagged"].astype(bool), self.chance
            ),
            interpretation=np.repeat(np.arange(len(counts), dtype=np.int32), counts),
            point=_places(found["point_ids"], self.plot, counts, within),
            codes=position_of_number[numbers].T,
            weight=_weights(found["parts"], counts),
        )


@dataclass(frozen=True)
class LoadedLabels:
    """`details` has any further fields that were asked for, one row for each interpretation."""

    labels: Labels
    sample: Sample
    recipe: Recipe
    details: pd.DataFrame


def load_labels(
    project: Project, legend: Question, dates: Sequence[SurveyDate], details: Sequence[str] = ()
) -> LoadedLabels:
    """Classes go by their codes, dates by their labels."""
    standing = project.assignments.filter(
        purpose__in=[*Assignment.VOTING, Assignment.Purpose.RULING], current__isnull=False
    )
    fields = ["plot", "slot", "known_chance", "current", *(f"current__{name}" for name in (*FIELDS, *details))]
    found = columns_of(standing.annotate(known_chance=CHANCE), fields, convert=bool(details))
    found = {name.removeprefix("current__"): column for name, column in found.items()}
    # Read after the labels, so that an import in between cannot leave a label without its plot or class.
    sample, classes = Sample.of(project), [entry for entry in legend.classes.all() if not entry.missing]
    plot = pd.Index(sample.ids).get_indexer(pd.Index(found["plot"].astype(np.int64)))
    order = np.lexsort([found["slot"].astype(np.int64), plot])
    rows = _without_superseded(order[plot[order] >= 0], plot, found["role"].astype(np.int8))
    found = {name: column[rows] for name, column in found.items()}
    recipe = Recipe(
        project_id=project.pk,
        legend=legend.key,
        date_keys=[date.key for date in dates],
        dates=[date.label for date in dates],
        numbers=[entry.number for entry in classes],
        classes=[entry.code for entry in classes],
        plots=sample.keys,
        revisions=found["current"].astype(np.int64),
        plot=plot[rows].astype(np.int32),
        chance=found["known_chance"].astype(float),
    )
    return LoadedLabels(
        recipe.labels_from(found), sample, recipe, pd.DataFrame({name: found[name] for name in details}, dtype=object)
    )


def _without_superseded(rows: Ints, plot: Ints, role: Ints) -> Ints:
    """Even a ruling that says "cannot be labelled" supersedes those before it."""
    kept = role[rows] == 0
    rulings = np.flatnonzero(~kept)[::-1]
    kept[rulings[first_positions(combine(plot[rows][rulings], role[rows][rulings]))]] = True
    return rows[kept]


def _unpack(found: Columns, wanted: list[tuple[str, str]]) -> tuple[Ints, Ints, Ints]:
    """Each interpretation's count of points; each point's position there; and by date, each point's class number."""
    layout, layout_texts = pd.factorize(found["blocks"])
    layouts = [parse_blocks(text) for text in layout_texts]
    sizes = np.fromiter(map(len, found["labels"]), dtype=np.int64, count=len(layout))
    counts = sizes // np.array([len(blocks) for blocks in layouts], dtype=np.int64)[layout]
    most = int(counts.max(initial=0))
    # A date that an interpretation lacks reads from the zeros at the end.
    data = np.frombuffer(b"".join([*found["labels"], bytes(most)]), dtype=np.uint8)
    windows = np.lib.stride_tricks.sliding_window_view(data, most)
    present = np.arange(most) < counts[:, None]
    numbers = np.empty((len(wanted), counts.sum()), dtype=np.uint8)
    for date, name in enumerate(wanted):
        block = np.array([blocks.index(name) if name in blocks else -1 for blocks in layouts], dtype=np.int64)[layout]
        numbers[date] = windows[np.where(block < 0, sizes.sum(), np.cumsum(sizes) - sizes + block * counts)][present]
    return counts, np.broadcast_to(np.arange(most, dtype=np.int32), present.shape)[present], numbers


def _places(point_ids: NDArray[Any], plot: Ints, counts: Ints, within: Ints) -> Ints:
    """A number for each point, which is its position unless another reading of its plot has other ids."""
    text, texts = pd.factorize(point_ids)
    if len(texts) > 1:
        is_mixed = np.isin(plot, plot[text != text[first_positions(plot)[plot]]])
        numbers = {name: number for number, name in enumerate(numbered(MAX_POINTS))}
        starts = np.cumsum(counts) - counts
        for at in np.flatnonzero(is_mixed & (point_ids != "")):
            ids = point_ids[at].split("\n")
            within[starts[at] : starts[at] + len(ids)] = [numbers.setdefault(name, len(numbers)) for name in ids]
    return within


def _weights(parts: NDArray[Any], counts: Ints) -> Floats | None:
    if not any(parts):
        return None
    weights = np.ones(counts.sum())
    weights[np.repeat([len(each) > 0 for each in parts], counts)] = np.frombuffer(b"".join(parts), dtype="<f8")
    return weights
