"""A column of text cells that remembers where each came from, so that a fault can name its row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.arrays import Flags, Ints
from estimation.notices import InputError, Notice
from sbae_web.files.text import SPREADSHEET_ERROR, name_key, plain

MAX_FAULTS_SHOWN = 10


@dataclass(frozen=True)
class Origin:
    """For each row, its file (a position in `files`) and its row number there as a spreadsheet shows it."""

    files: tuple[str, ...]
    file: Ints
    row: Ints

    def keeping(self, rows: Flags | Ints) -> "Origin":
        return Origin(self.files, self.file[rows], self.row[rows])


@dataclass(frozen=True)
class Column:
    """Row `i` holds `values[codes[i]]`. Work is done once a distinct value, which keeps millions of rows quick."""

    name: str
    values: list[str]
    codes: Ints
    origin: Origin

    def __getitem__(self, row: int) -> str:
        return self.values[self.codes[row]]

    def cells(self) -> list[str]:
        return np.array(self.values, dtype=object)[self.codes].tolist()

    def holds(self, test: Callable[[str], object]) -> Flags:
        passed = np.fromiter(map(bool, map(test, self.values)), dtype=bool, count=len(self.values))
        if passed.all() or not passed.any():
            return np.full(len(self.codes), passed.any())
        return passed[self.codes]

    def keeping(self, rows: Flags | Ints) -> "Column":
        """Only these rows, with the values that they use, in order of first appearance."""
        codes, used = pd.factorize(self.codes[rows])
        return Column(self.name, [self.values[code] for code in used], compact(codes), self.origin.keeping(rows))

    def mapped(self, change: Callable[[str], str]) -> "Column":
        merged, values = pd.factorize(np.array([change(value) for value in self.values], dtype=object))
        codes = self.codes if len(values) == len(merged) else compact(merged)[self.codes]
        return replace(self, values=values.tolist(), codes=codes)

    def as_ids(self) -> "Column":
        self._refuse_spreadsheet_errors()
        return self.mapped(plain)

    def as_names(self, spellings: dict[str, str] | None = None) -> "Column":
        """Merge the spellings of a name into the one in `spellings`, adding the commonest if it has none."""
        self._refuse_spreadsheet_errors()
        spellings = {} if spellings is None else spellings
        counts = np.bincount(self.codes, minlength=len(self.values))
        for code in np.argsort(-counts, kind="stable"):
            spellings.setdefault(name_key(self.values[code]), plain(self.values[code]))
        return self.mapped(lambda value: spellings[name_key(value)])

    def refuse(self, rows: Flags, problem: Callable[[str], Notice]) -> None:
        """Raise if any row is marked, naming the first few with what `problem` says of their cells."""
        self.refuse_rows(np.flatnonzero(rows), lambda row: problem(self[row]))

    def refuse_rows(self, rows: Ints | Sequence[int], problem: Callable[[int], Notice]) -> None:
        faults = [self.fault(row, problem(row)) for row in rows[:MAX_FAULTS_SHOWN]]
        if len(rows) > MAX_FAULTS_SHOWN:
            faults.append(Notice("Further rows with this fault: %(count)s.", count=len(rows) - MAX_FAULTS_SHOWN))
        if faults:
            raise InputError(*faults)

    def refuse_blanks(self) -> "Column":
        self.refuse(self.holds(lambda value: not value.strip()), lambda _: Notice("The cell is empty. Fill it in."))
        return self

    def refuse_repeats(self) -> "Column":
        self.refuse(
            pd.Series(self.codes).duplicated().to_numpy(),
            lambda value: Notice("“%(value)s” is listed twice. Keep one row for it.", value=value),
        )
        return self

    def fault(self, row: int, problem: Notice) -> Notice:
        return Notice(
            "%(file)s, row %(row)s, column “%(column)s”: %(problem)s",
            file=self.origin.files[self.origin.file[row]],
            row=int(self.origin.row[row]),
            column=self.name,
            problem=problem,
        )

    def _refuse_spreadsheet_errors(self) -> None:
        self.refuse(
            self.holds(lambda value: SPREADSHEET_ERROR.fullmatch(value.strip())),
            lambda value: Notice(
                "“%(value)s” is a spreadsheet error. Put in the value that belongs there.", value=value
            ),
        )


def compact(codes: Ints) -> Ints:
    return codes.astype(np.int16 if codes.max(initial=0) < 2**15 else np.int32)


def stack(columns: Iterable[Column]) -> Column:
    """The same column of several files, one after another."""
    parts = list(columns)
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0, *(len(part.values) for part in parts)])
    origin = Origin(
        files=tuple(part.origin.files[0] for part in parts),
        file=np.repeat(np.arange(len(parts), dtype=np.int16), [len(part.codes) for part in parts]),
        row=np.concatenate([part.origin.row for part in parts]),
    )
    codes = np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)])
    return Column(parts[0].name, [value for part in parts for value in part.values], codes, origin).mapped(str)
