"""A report as a PDF."""

import io
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from sbae_web.common import charts
from sbae_web.common.templatetags.sbae import number
from sbae_web.reports.document import Chart, Column, Margin, Part, Section, Table, Text

MARGIN = 48
WIDTH = A4[0] - 2 * MARGIN - 12
GREEN, MUTED, LINE = (colors.HexColor(colour) for colour in ("#15382a", "#56635b", "#d9e0db"))
HEAT = ("#ffffff", "#fdf3dc", "#fbe5b4", "#f8d38a", "#f4bd62", "#eea23f")
# A wider table is cut into several, which each repeat its first column.
MOST_COLUMNS = 10
FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"


@cache
def _styles() -> dict[str, ParagraphStyle]:
    """Matplotlib's own fonts cover Latin, Greek and Cyrillic, and need nothing from the system."""
    for name in (FONT, BOLD):
        pdfmetrics.registerFont(TTFont(name, Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")))
    plain = ParagraphStyle("plain", fontName=FONT, fontSize=8.6, leading=12.2, spaceAfter=5)
    boxed = {"borderPadding": 4, "spaceBefore": 5, "spaceAfter": 9, "leftIndent": 4, "rightIndent": 4}
    cell = {"fontSize": 7, "leading": 8.8, "spaceAfter": 0}
    changes: dict[str, dict[str, Any]] = {
        "plain": {},
        "title": {"fontName": BOLD, "fontSize": 17, "leading": 21, "textColor": GREEN},
        "section": {"fontName": BOLD, "fontSize": 12, "leading": 15, "textColor": GREEN, "spaceBefore": 13},
        "heading": {"fontName": BOLD, "fontSize": 9.2, "spaceBefore": 7},
        "help": {"fontSize": 7.6, "leading": 10.5, "textColor": MUTED},
        "note": {"backColor": colors.HexColor("#e8f1f8"), **boxed},
        "warning": {"backColor": colors.HexColor("#fdf3dc"), **boxed},
        "formula": {"leftIndent": 18, "spaceAfter": 7},
        "cell": cell,
        "number": cell | {"alignment": TA_RIGHT},
    }
    return {name: ParagraphStyle(name, plain, **change) for name, change in changes.items()}


def _paragraph(text: str, style: str) -> platypus.Paragraph:
    return platypus.Paragraph(escape(text).replace("  ", "\u00a0 ").replace("\n", "<br/>"), _styles()[style])


def report_pdf(heading: Sequence[str], sections: Sequence[Section]) -> bytes:
    story: list[platypus.Flowable] = [
        _paragraph(heading[0], "title"),
        *(_paragraph(line, "plain") for line in heading[1:]),
    ]
    for section in sections:
        # A heading stays with what follows it.
        waiting: list[platypus.Flowable] = [_paragraph(section.title, "section")]
        for part in section.parts:
            waiting += _flowables(part)
            if not (isinstance(part, Text) and (part.style == "heading" or part.text.endswith(":"))):
                is_long = isinstance(part, Table) and len(part.rows) > 20
                story += [platypus.CondPageBreak(120), *waiting] if is_long else [platypus.KeepTogether(waiting)]
                waiting = []

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(FONT, 7)
        canvas.setFillColor(MUTED)
        canvas.drawString(MARGIN + 6, 28, f"{heading[0][:70]} · {heading[1]}")
        canvas.drawRightString(A4[0] - MARGIN - 6, 28, str(document.page))

    content = io.BytesIO()
    margins: dict[str, Any] = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
    document = platypus.SimpleDocTemplate(
        content, pagesize=A4, title=" · ".join(heading[:2]), creator="sbae", **margins
    )
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return content.getvalue()


def _flowables(part: Part) -> Iterator[platypus.Flowable]:
    if isinstance(part, Text):
        yield _paragraph(part.text, part.style)
    elif isinstance(part, Chart):
        yield platypus.Image(io.BytesIO(charts.rendered(part.draw, "png")), WIDTH, 600, kind="proportional")
    else:
        for start in range(1, len(part.columns), MOST_COLUMNS - 1):
            yield _table(part, [0, *range(start, min(start + MOST_COLUMNS - 1, len(part.columns)))])
            yield platypus.Spacer(0, 6)


def _table(table: Table, chosen: list[int]) -> platypus.Table:
    columns = [table.columns[at] for at in chosen]
    style: list[Any] = [
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, MUTED),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, LINE),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("VALIGN", (0, 1), (-1, -1), "MIDDLE"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2.5) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    texts = [[column.title for column in columns]]
    for row, cells in enumerate(table.shown(), start=1):
        texts.append([])
        for at, (_column, value, text) in enumerate(cells[position] for position in chosen):
            if isinstance(value, Margin) and value.estimate:
                text += f"\n± {number(value.margin, table.decimals)}"
                style.append(
                    (
                        "BACKGROUND",
                        (at, row),
                        (at, row),
                        colors.HexColor("#e6f1e9" if value.is_diagonal else HEAT[value.heat]),
                    )
                )
            texts[-1].append(text)
    paragraphs = [
        [
            _paragraph(text, "number" if column.is_numeric else "cell")
            for column, text in zip(columns, line, strict=True)
        ]
        for line in texts
    ]
    return platypus.Table(paragraphs, _widths(columns, texts), style=style, repeatRows=1)


def _widths(columns: Sequence[Column], texts: list[list[str]]) -> list[float]:
    """Every column gets its longest word. Figures are then kept on one line, and what is left goes to the names."""

    def longest(pieces: Any) -> float:
        return 6 + max((pdfmetrics.stringWidth(piece, FONT, 7) for piece in pieces), default=0)

    by_column = list(zip(*texts, strict=True))
    widths = [min(longest(word for text in column for word in text.split(" ")), 110) for column in by_column]
    for is_numeric in (True, False):
        wanted = [
            max(0, longest(line for text in cells[1:] for line in text.split("\n")) - width)
            if column.is_numeric == is_numeric
            else 0
            for column, cells, width in zip(columns, by_column, widths, strict=True)
        ]
        share = min(1, max(0, WIDTH - sum(widths)) / (sum(wanted) or 1))
        widths = [width + share * more for width, more in zip(widths, wanted, strict=True)]
    return [width * WIDTH / sum(widths) for width in widths]
