"""A report as plain parts, which the page, the PDF and the workbook each lay out in their own way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

from django.utils.translation import gettext as _

from estimation.results import Row
from sbae_web.common.templatetags.sbae import number, percent, signed

Kind = Literal["text", "subject", "area", "change", "share", "fine_share", "count", "coefficient", "range", "margin"]


class Column(NamedTuple):
    """Cells are text or numbers, but a `subject` lists {name, colour}, a `range` is a `Range`, and so on."""

    title: str
    kind: Kind = "text"

    @property
    def is_numeric(self) -> bool:
        return self.kind not in ("text", "subject")


class Range(NamedTuple):
    low: float | None
    high: float | None
    misses_truth: bool = False


class Margin(NamedTuple):
    """A cell of a matrix, with its shade from 0 to 5."""

    estimate: float
    margin: float
    heat: int
    is_diagonal: bool


@dataclass(frozen=True)
class Text:
    part: ClassVar[str] = "text"
    text: str
    style: Literal["plain", "help", "note", "warning", "formula", "heading"] = "plain"


@dataclass(frozen=True)
class Table:
    part: ClassVar[str] = "table"
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    decimals: int = 1

    def shown(self) -> list[list[tuple[Column, Any, str]]]:
        return [
            [(column, value, self.text_of(column, value)) for column, value in zip(self.columns, row, strict=True)]
            for row in self.rows
        ]

    def text_of(self, column: Column, value: Any) -> str:
        match column.kind:
            case "text":
                return str(value)
            case "subject":
                return " → ".join(entry["name"] for entry in value)
            case "range" if value.low is not None:
                ends = {"low": number(value.low, self.decimals), "high": number(value.high, self.decimals)}
                return _("%(low)s to %(high)s") % ends + (" ✗" if value.misses_truth else "")
            case "range":
                return number(None)
            case "margin":
                return number(value.estimate, self.decimals) if value.estimate else _("not seen")
            case "share" | "fine_share":
                return percent(value, 1 if column.kind == "share" else 2)
            case "change":
                return signed(value, self.decimals)
        return number(value, {"count": 0, "coefficient": 3}.get(column.kind, self.decimals))


@dataclass(frozen=True)
class Chart:
    """`draw` makes a Matplotlib figure, and is called only when the chart is wanted. `name` is its address."""

    part: ClassVar[str] = "chart"
    name: str
    description: str
    draw: Callable[[], Any]


Part = Text | Table | Chart


@dataclass(frozen=True)
class Section:
    """Sections with the same `sheet` share one in the workbook."""

    title: str
    sheet: str
    parts: list[Part] = field(default_factory=list)


@dataclass(frozen=True)
class Document:
    """`heading` has the project, the document's name, and its facts in one line. `facts` join the rows in JSON."""

    heading: Sequence[str]
    sections: Sequence[Section]
    rows: Sequence[Row]
    warnings: Sequence[str]
    decimals: int = 2
    facts: dict[str, Any] = field(default_factory=dict)
