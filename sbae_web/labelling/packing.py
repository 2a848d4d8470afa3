"""How an interpretation's point labels are stored.

`labels` holds one byte a point, the class's number or 0 for none, for each block in turn. A block is one legend at
one date, and `blocks` lists them as `question:date`, separated by spaces. `point_ids` has one id a line, and is
empty where the ids are 1, 2, 3 and so on. A row thus describes itself, however the survey changes later.

Labels that came as each class's share of the plot have `parts`: for each "point", its share, as a little-endian
64-bit float. Which part has which classes is arbitrary, so only each date's totals mean anything.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sbae_web.files.limits import MAX_POINTS
from sbae_web.labelling.models import Interpretation
from sbae_web.projects.snapshot import Survey

Block = tuple[str, str]
NUMBERS = [str(number + 1) for number in range(MAX_POINTS)]
LabelCodes = dict[str, dict[str, list[str | None]]]


def numbered(count: int) -> list[str]:
    return NUMBERS[:count] if count <= len(NUMBERS) else [str(number + 1) for number in range(count)]


def parts_of(interpretation: Interpretation) -> list[float]:
    return np.frombuffer(interpretation.parts, dtype="<f8").tolist()


def cells_at(own_ids: Sequence[str], cells: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """A cell for each of `own_ids`, as one for each wanted point."""
    by_id = dict(zip(own_ids, cells, strict=False))
    return [by_id.get(point, "") for point in wanted]


def parse_blocks(text: str) -> list[Block]:
    return [(question, date) for question, _, date in (word.partition(":") for word in text.split())]


@dataclass(frozen=True)
class PointLabels:
    point_ids: Sequence[str]
    blocks: dict[Block, bytes]

    @classmethod
    def of(cls, interpretation: Interpretation) -> Self:
        names, data = parse_blocks(interpretation.blocks), bytes(interpretation.labels)
        count = len(data) // len(names)
        ids = interpretation.point_ids.split("\n") if interpretation.point_ids else numbered(count)
        return cls(ids, {name: data[index * count : (index + 1) * count] for index, name in enumerate(names)})

    def fields(self) -> dict[str, Any]:
        """The three fields of an interpretation. Equal labels give equal fields."""
        names = sorted(self.blocks)
        return {
            "blocks": " ".join(":".join(name) for name in names),
            "point_ids": "" if list(self.point_ids) == numbered(len(self.point_ids)) else "\n".join(self.point_ids),
            "labels": b"".join(self.blocks[name] for name in names),
        }

    def overlaid_with(self, newer: "PointLabels") -> "PointLabels":
        """The newer labels, blanks included, and these at the points and blocks that the newer do not cover."""
        ids = list(dict.fromkeys([*self.point_ids, *newer.point_ids]))
        blocks = dict(self.at(ids).blocks)
        for name, data in newer.blocks.items():
            by_id = dict(zip(ids, blocks.get(name, bytes(len(ids))), strict=True))
            blocks[name] = bytes((by_id | dict(zip(newer.point_ids, data, strict=True))).values())
        return PointLabels(ids, blocks)

    def at(self, point_ids: Sequence[str]) -> "PointLabels":
        """The labels of just these points, in this order, with none where there were none."""
        if list(point_ids) == list(self.point_ids):
            return self
        position = {point: index for index, point in enumerate(self.point_ids)}
        chosen = [position.get(point) for point in point_ids]
        blocks = {name: bytes(0 if at is None else data[at] for at in chosen) for name, data in self.blocks.items()}
        return PointLabels(point_ids, blocks)

    def as_codes(self, survey: Survey) -> LabelCodes:
        labels: LabelCodes = {}
        for (question, date), data in self.blocks.items():
            codes = {entry.number: entry.code for entry in survey.classes[question].values()}
            labels.setdefault(question, {})[date] = [codes.get(number) for number in data]
        return labels

    def trajectories(self, legend: str, dates: Sequence[str]) -> list[tuple[tuple[int, ...], int]]:
        """Each sequence of class numbers that occurs, with its count of points, the commonest first."""
        blank = bytes(len(self.point_ids))
        return Counter(zip(*(self.blocks.get((legend, date), blank) for date in dates), strict=True)).most_common()
