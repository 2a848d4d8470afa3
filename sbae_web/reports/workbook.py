"""A report as an Excel workbook. Numbers are numbers, and text is never a formula or a link."""

import io
from collections.abc import Iterator
from typing import Any

import xlsxwriter
from django.utils.translation import gettext as _

from sbae_web.reports.document import Column, Document, Section, Table, Text

# A value, and the name of its format.
Line = list[tuple[Any, str]]


def report_workbook(document: Document) -> bytes:
    heading, sections, rows = document.heading, document.sections, document.rows
    sheets: dict[str, list[Line]] = {sections[0].sheet: [*([(line, "title")] for line in heading), []]}
    for section in sections:
        sheets.setdefault(section.sheet, []).extend(_lines(section))
    sheets[_("All rows")] = [
        [(name, "head") for name in rows[0]],
        *([(cell, "") for cell in row.values()] for row in rows),
    ]

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles = {
            "title": {"bold": True},
            "head": {"bold": True, "bg_color": "#e6efe8", "text_wrap": True, "valign": "top"},
            "count": {"num_format": "#,##0"},
            "coefficient": {"num_format": "0.000"},
            **{kind: {"num_format": "0.00%"} for kind in ("share", "fine_share")},
            **{kind: {"num_format": "#,##0." + "0" * max(2, document.decimals)} for kind in ("area", "change")},
        }
        formats = {name: book.add_format(style) for name, style in styles.items()}
        for title, lines in sheets.items():
            sheet = book.add_worksheet(title[:31])
            sheet.set_column(0, 0, 32)
            sheet.set_column(1, 40, 16)
            for row, line in enumerate(lines):
                for column, (value, style) in enumerate(line):
                    if value is not None:
                        (sheet.write_string if isinstance(value, str) else sheet.write_number)(
                            row, column, value, formats.get(style)
                        )
    return content.getvalue()


def _lines(section: Section) -> Iterator[Line]:
    yield [(section.title, "title")]
    for part in section.parts:
        if isinstance(part, Text):
            yield [(part.text, "title" if part.style == "heading" else "")]
        elif isinstance(part, Table):
            yield from _table(part, "estimate")
            if any(column.kind == "margin" for column in part.columns):
                yield [("±", "title")]
                yield from _table(part, "margin")
    yield []


def _table(table: Table, figure: str) -> Iterator[Line]:
    """A range takes two columns. A matrix shows one `figure` of its cells."""

    def titles(column: Column) -> list[str]:
        return (
            [f"{column.title}: {end}" for end in (_("Lower limit"), _("Upper limit"))]
            if column.kind == "range"
            else [column.title]
        )

    def cells(column: Column, value: Any, text: str) -> Line:
        if column.kind in ("range", "margin"):
            return [(number, "area") for number in (value[:2] if column.kind == "range" else [getattr(value, figure)])]
        return [(value, column.kind) if column.is_numeric else (text, "")]

    yield [(title, "head") for column in table.columns for title in titles(column)]
    yield from ([cell for shown in row for cell in cells(*shown)] for row in table.shown())
    yield []
