"""A run as an Excel workbook. Numbers are numbers, and text is never a formula or a link."""

import io
from collections.abc import Iterable, Sequence

import xlsxwriter
from django.utils.translation import gettext as _

from sbae_web.common.notices import localised
from sbae_web.reports.models import EstimateRun
from sbae_web.reports.tables import Cell, RunTables

Line = Sequence[object]


class Heading(list[object]):
    """A line that is shown in bold."""


def run_workbook(run: EstimateRun) -> bytes:
    tables = RunTables(run)
    rows = tables.named_rows()
    sheets: dict[str, Iterable[Line]] = {
        _("About"): _about(run, tables),
        _("Areas"): _areas(tables),
        _("Transitions"): _transitions(tables),
        _("Net change"): _net_change(tables),
        _("All rows"): [Heading(rows[0]), *(list(row.values()) for row in rows)],
    }
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        bold = book.add_format({"bold": True, "bg_color": "#e6efe8"})
        decimal = book.add_format({"num_format": "#,##0." + "0" * max(2, tables.decimals)})
        for title, lines in sheets.items():
            sheet = book.add_worksheet(title[:31])
            sheet.set_column(0, 30, 20)
            for row, line in enumerate(lines):
                for column, value in enumerate(line):
                    style = bold if isinstance(line, Heading) else decimal if isinstance(value, float) else None
                    if isinstance(value, str):
                        sheet.write_string(row, column, value, style)
                    elif value is not None:
                        sheet.write_number(row, column, value, style)
    return content.getvalue()


def _about(run: EstimateRun, tables: RunTables) -> Iterable[Line]:
    yield Heading([run.project.name])
    if tables.truth:
        yield [_("Everything in this project is simulated: the landscape, the imagery and the interpreters.")]
    yield [_("Estimate"), run.number]
    yield [_("Computed"), run.finished and run.finished.isoformat(timespec="seconds")]
    yield [_("Legend"), run.legend]
    yield [_("Design"), str(run.get_design_display())]
    yield [_("Resolution rule"), str(run.get_rule_display())]
    yield [_("Confidence level"), run.confidence]
    yield [_("Total area"), tables.total_area, run.unit]
    yield [_("Software"), f"sbae {run.version}"]
    yield []
    yield Heading([_("Stratum"), _("Area"), _("Plots"), _("Plots used")])
    yield from (
        [entry["name"] or _("Whole region"), entry["area"], entry["plots"], entry["used"]] for entry in run.strata
    )
    if run.warnings:
        yield []
        yield Heading([_("Warnings")])
        yield from ([localised(warning)] for warning in run.warnings)


def _heading(tables: RunTables, *keys: str) -> Heading:
    figures = [f"{_('Area')} ({tables.run.unit})", _("Standard error"), _("Lower limit"), _("Upper limit")]
    return Heading([*keys, *figures, *([_("True value")] if tables.truth else [])])


def _line(cell: Cell, *dates: str) -> Line:
    names = [entry["name"] for entry in cell["subject"]]
    return [*dates, *names, *(cell[key] for key in ("estimate", "se", "ci_low", "ci_high", "truth"))]


def _areas(tables: RunTables) -> Iterable[Line]:
    yield _heading(tables, _("Date"), _("Class"))
    yield from (_line(cell, table.date) for table in tables.areas() for cell in table.lines)


def _transitions(tables: RunTables) -> Iterable[Line]:
    for period in tables.periods():
        for figure, title in (("estimate", _("Area")), ("se", _("Standard error"))):
            yield Heading([f"{title} ({tables.run.unit})"])
            yield Heading([f"{period.start} ↓  {period.end} →", *(entry["name"] for entry in tables.run.classes)])
            yield from ([entry["name"], *(cell[figure] for cell in cells)] for entry, cells in period.matrix)
            yield []
        yield _heading(tables, period.start, period.end)
        yield from (_line(cell) for _entry, cells in period.matrix for cell in cells)
        yield []


def _net_change(tables: RunTables) -> Iterable[Line]:
    yield _heading(tables, _("From"), _("To"), _("Class"))
    yield from (_line(cell, period.start, period.end) for period in tables.periods() for cell in period.net)
