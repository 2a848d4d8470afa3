"""How large a file may be. Each limit is checked before the work that it guards against."""

import re
import zipfile

from estimation.notices import InputError, Notice

MAX_FILE_BYTES = 6 << 30
MAX_UNPACKED_BYTES = 2 << 30
MAX_ROWS = 30_000_000
MAX_COLUMNS = 2000
MAX_PLOTS = 2_000_000
MAX_POINTS = 500
# A sheet is read as a full rectangle, however few of its cells are filled.
MAX_SHEET_CELLS = 50_000_000
CELL_PLACE = re.compile(rb'c r="([A-Z]{1,3})([0-9]{1,9})"')


def refuse_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            Notice("%(file)s is larger than %(limit)s GB. Split it.", file=name, limit=MAX_FILE_BYTES >> 30)
        )


def refuse_shape(name: str, rows: int = 0, columns: int = 0) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        text = Notice(
            "%(file)s has more than %(rows)s rows or %(columns)s columns. Split it.",
            file=name,
            rows=MAX_ROWS,
            columns=MAX_COLUMNS,
        )
        raise InputError(text)


def refuse_plot_count(count: int) -> None:
    if count > MAX_PLOTS:
        raise InputError(Notice("That makes more than %(limit)s plots. Is the id column right?", limit=MAX_PLOTS))


def refuse_expansion(name: str, archive: zipfile.ZipFile) -> None:
    """Python unpacks no more than the sizes that an archive states."""
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        text = Notice(
            "%(file)s unpacks to more than %(limit)s GB. Save it as CSV.", file=name, limit=MAX_UNPACKED_BYTES >> 30
        )
        raise InputError(text)


def refuse_sparse_sheets(name: str, workbook: zipfile.ZipFile) -> None:
    for entry in workbook.namelist():
        if entry.endswith(".xml"):
            rows, letters, tail = 0, {b"A"}, b""
            with workbook.open(entry) as sheet:
                while text := sheet.read(1 << 22):
                    places, tail = CELL_PLACE.findall(tail + text), text[-20:]
                    letters |= {column for column, _ in places}
                    rows = max([rows, *map(int, {row for _, row in places})])
            last = max(letters, key=lambda column: (len(column), column))
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
            if rows * columns > MAX_SHEET_CELLS:
                text_of_fault = Notice(
                    "A sheet of %(file)s reaches to the cell %(cell)s, which is too far. Clear any stray cells, or "
                    "save it as CSV.",
                    file=name,
                    cell=f"{last.decode()}{rows}",
                )
                raise InputError(text_of_fault)
