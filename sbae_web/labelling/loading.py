"""Reads a project's standing interpretations into label arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints
from qaqc import UNUSABLE, Interpretations, Labels
from sbae_web.labelling.models import Assignment
from sbae_web.labelling.packing import numbered, parse_blocks
from sbae_web.projects.layout import MAX_POINTS
from sbae_web.projects.models import Project, Question, SurveyDate
from sbae_web.projects.sample import Sample

FIELDS = ("author", "role", "flagged", "batch", "is_merged", "blocks", "point_ids", "labels")


@dataclass(frozen=True)
class LoadedLabels:
    """`revisions` holds the database id of each interpretation in `labels`, and `details` any further fields."""

    labels: Labels
    sample: Sample
    revisions: Ints
    details: pd.DataFrame


def load_labels(
    project: Project, legend: Question, dates: Sequence[SurveyDate], details: Sequence[str] = ()
) -> LoadedLabels:
    """Classes go by their codes, dates by their labels."""
    standing = project.assignments.filter(purpose__in=[*Assignment.VOTING, Assignment.Purpose.RULING]).exclude(
        current=None
    )
    rows = standing.values_list(
        "plot", "slot", "purpose", "chance", "current", *(f"current__{name}" for name in (*FIELDS, *details))
    )
    found = pd.DataFrame(
        list(rows), columns=["plot", "slot", "purpose", "chance", "revision", *FIELDS, *details], dtype=object
    )
    found = found.iloc[np.lexsort([found[name].to_numpy(np.int64) for name in ("slot", "plot")])]
    # Even a ruling that says "cannot be labelled" supersedes those before it.
    found = found[(found["role"] == 0) | ~found.duplicated(["plot", "role"], keep="last")]
    # Read after the labels, so that an import in between cannot leave a label without its plot or class.
    sample, classes = Sample.of(project), [entry for entry in legend.classes.all() if not entry.missing]
    plot = pd.Index(sample.ids).get_indexer(pd.Index(found["plot"], dtype=np.int64))
    found, plot = found[plot >= 0], plot[plot >= 0]

    author, author_ids = pd.factorize(found["author"])
    names = dict(project.labellers.values_list("pk", "name"))
    position_of_number = np.full(256, UNUSABLE, dtype=np.int16)
    position_of_number[[entry.number for entry in classes]] = np.arange(len(classes))
    counts, within, numbers = _unpack(found, [(legend.key, date.key) for date in dates])
    labels = Labels(
        dates=tuple(date.label for date in dates),
        classes=tuple(entry.code for entry in classes),
        plots=sample.keys,
        interpreters=tuple(names[pk] for pk in author_ids),
        interpretations=Interpretations(
            plot.astype(np.int32),
            author,
            found["role"].to_numpy(np.int8),
            found["flagged"].to_numpy(bool),
            _chances(found),
        ),
        interpretation=np.repeat(np.arange(len(found), dtype=np.int32), counts),
        point=_places(found["point_ids"].tolist(), counts, within),
        codes=position_of_number[numbers],
    )
    return LoadedLabels(labels, sample, found["revision"].to_numpy(np.int64), found[list(details)])


def _chances(found: pd.DataFrame) -> Floats:
    """An imported reading may sit in a planned slot, but nobody recorded its real chance."""
    is_imported = found["batch"].notna().to_numpy() | found["is_merged"].to_numpy(bool)
    chances = np.where(is_imported, np.nan, found["chance"].to_numpy(float))
    return np.where(found["purpose"].isin(Assignment.RANDOM), chances, 0)


def _unpack(found: pd.DataFrame, wanted: list[tuple[str, str]]) -> tuple[Ints, Ints, Ints]:
    """Each interpretation's count of points; then for every point, its position there and its class numbers."""
    layout, layout_texts = pd.factorize(found["blocks"])
    layouts = [parse_blocks(text) for text in layout_texts]
    sizes = np.fromiter(map(len, found["labels"]), dtype=np.int64, count=len(found))
    counts = sizes // np.array([len(blocks) for blocks in layouts], dtype=np.int64)[layout]
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    # A date that an interpretation lacks reads from the zeros at the end.
    data = np.frombuffer(b"".join([*found["labels"], bytes(int(counts.max(initial=0)))]), dtype=np.uint8)
    numbers = np.empty((len(within), len(wanted)), dtype=np.uint8)
    for column, name in enumerate(wanted):
        block = np.array([blocks.index(name) if name in blocks else -1 for blocks in layouts], dtype=np.int64)[layout]
        starts = np.where(block < 0, sizes.sum(), np.cumsum(sizes) - sizes + block * counts)
        numbers[:, column] = data[np.repeat(starts, counts) + within]
    return counts, within, numbers


def _places(point_ids: list[str], counts: Ints, within: Ints) -> Ints:
    """A number for each point's id. Ids 1, 2, 3 and so on get 0, 1, 2, whether they are listed or implied."""
    numbers = {name: number for number, name in enumerate(numbered(MAX_POINTS))}
    by_text = {
        text: np.array([numbers.setdefault(name, len(numbers)) for name in text.split("\n")])
        for text in dict.fromkeys(filter(None, point_ids))
    }
    places = within.astype(np.int32)
    if by_text:
        has_ids = np.repeat([bool(text) for text in point_ids], counts)
        places[has_ids] = np.concatenate([by_text[text] for text in point_ids if text])
    return places
