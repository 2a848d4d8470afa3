"""How an interpretation's point labels are stored.

`labels` holds one byte a point, the class's number or 0 for none, for each block in turn. A block is one legend at
one date, and `blocks` lists them as `question:date`, separated by spaces. `point_ids` has one id a line, and is
empty where the ids are 1, 2, 3 and so on. A row thus describes itself, however the survey changes later.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

from sbae_web.labelling.models import Interpretation
from sbae_web.projects.models import Question

Block = tuple[str, str]
LabelCodes = dict[str, dict[str, list[str | None]]]


def numbered(count: int) -> list[str]:
    return [str(number + 1) for number in range(count)]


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
        """The newer blocks, and those of these that they leave alone."""
        kept = {name: data for name, data in self.blocks.items() if name not in newer.blocks}
        if not kept:
            return newer
        ids = list(dict.fromkeys([*self.point_ids, *newer.point_ids]))
        blocks = {}
        for source, chosen in ((self, kept), (newer, newer.blocks)):
            for name, data in chosen.items():
                by_id = dict(zip(source.point_ids, data, strict=True))
                blocks[name] = bytes(by_id.get(point, 0) for point in ids)
        return PointLabels(ids, blocks)

    def as_codes(self, questions: Iterable[Question]) -> LabelCodes:
        codes = {question.key: {entry.number: entry.code for entry in question.classes.all()} for question in questions}
        labels: LabelCodes = {}
        for (question, date), data in self.blocks.items():
            labels.setdefault(question, {})[date] = [codes[question].get(number) for number in data]
        return labels
