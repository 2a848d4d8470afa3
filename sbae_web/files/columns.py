"""A column of text cells that remembers where each came from, so that a fault can name its row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimation.arrays import Flags, Ints, first_positions
from estimation.notices import InputError, Notice
from sbae_web.files.text import SPREADSHEET_ERROR, name_key, natural_key, plain
from sbae_web.files.texts import Texts, plain_numbers

MAX_FAULTS_SHOWN = 20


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
    """Row `i` holds `values[codes[i]]`. Work is done once a distinct value, which keeps millions of rows quick.

    Only among `Texts` can a value come twice.
    """

    name: str
    values: Sequence[str]
    codes: Ints
    origin: Origin

    def __getitem__(self, row: int) -> str:
        return self.values[self.codes[row]]

    @cached_property
    def _array(self) -> NDArray[Any]:
        return self.values.array if isinstance(self.values, Texts) else np.array(self.values, dtype=object)

    def cells(self, rows: Ints | slice = slice(None)) -> list[str]:
        codes = self.codes[rows]
        # Picking packed texts one by one copies each.
        is_run = isinstance(self.values, Texts) and len(codes) and (np.diff(codes) == 1).all()
        return self._array[slice(int(codes[0]), int(codes[-1]) + 1) if is_run else codes].tolist()

    def holds(self, test: Callable[[str], object]) -> Flags:
        passed = np.fromiter(map(bool, map(test, self.values)), dtype=bool, count=len(self.values))
        if passed.all() or not passed.any():
            return np.full(len(self.codes), passed.any())
        return passed[self.codes]

    def lengths(self) -> Ints:
        is_packed = isinstance(self.values, Texts)
        return (np.strings.str_len(self._array) if is_packed else np.array([*map(len, self.values)], int))[self.codes]

    def filled(self) -> Flags:
        if isinstance(self.values, Texts):
            return self.values.filled[self.codes]
        return self.holds(str.strip)

    def keeping(self, rows: Flags | Ints) -> "Column":
        """Only these rows, with the values that they use, in order of first appearance."""
        codes, used = pd.factorize(self.codes[rows])
        values = Texts(self._array[used]) if isinstance(self.values, Texts) else self._array[used].tolist()
        return Column(self.name, values, compact(codes), self.origin.keeping(rows))

    def mapped(self, change: Callable[[str], str]) -> "Column":
        merged, values = pd.factorize(np.array([change(value) for value in self.values], dtype=object))
        codes = self.codes if len(values) == len(merged) else compact(merged)[self.codes]
        return replace(self, values=values.tolist(), codes=codes)

    def as_ids(self) -> "Column":
        self._refuse_spreadsheet_errors()
        return self.mapped(plain)

    def as_point_ids(self) -> "Column":
        """As `as_ids`, but numbers that run on through millions of points stay packed."""
        if (numbers := self._whole_numbers) is None:
            return self.as_ids()
        if np.diff(np.sort(numbers)).all():
            return self
        merged = pd.factorize(numbers)[0]
        return replace(self, values=Texts(self._array[first_positions(merged)]), codes=compact(merged)[self.codes])

    @cached_property
    def _whole_numbers(self) -> Ints | None:
        """Of packed values that are all written the plainest way."""
        if not isinstance(self.values, Texts):
            return None
        parts = []
        for piece in self.values.pieces():
            if (numbers := plain_numbers(piece, b"")) is None or max(numbers) >= 10**18:
                return None
            parts.append(np.array(numbers, dtype=np.int64))
        return np.concatenate(parts) if parts else None

    def natural_ranks(self) -> Ints:
        """For each of the values, a number by which `2` sorts before `10`."""
        if self._whole_numbers is not None:
            return self._whole_numbers
        return np.argsort(sorted(range(len(self.values)), key=lambda at: natural_key(self.values[at])))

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

    def refuse_values(self, is_faulty: Callable[[str], object], problem: Callable[[str], Notice]) -> None:
        """Name each faulty value once, at its first row."""
        rows = np.flatnonzero(self.holds(is_faulty))
        self.refuse_rows(
            rows[np.sort(np.unique(self.codes[rows], return_index=True)[1])], lambda row: problem(self[row])
        )

    def refuse_rows(self, rows: Ints | Sequence[int], problem: Callable[[int], Notice]) -> None:
        faults = [self.fault(row, problem(row)) for row in rows[:MAX_FAULTS_SHOWN]]
        if len(rows) > MAX_FAULTS_SHOWN:
            faults.append(Notice("Further rows with this fault: %(count)s.", count=len(rows) - MAX_FAULTS_SHOWN))
        if faults:
            raise InputError(*faults)

    def refuse_blanks(self) -> "Column":
        self.refuse(~self.filled(), lambda _: Notice("The cell is empty. Fill it in."))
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


def first_filled(columns: Sequence[Column]) -> Column:
    """In each row, the first of their cells that is not blank."""
    offsets = np.cumsum([0, *(len(column.values) for column in columns)])
    chosen = np.argmax([column.filled() for column in columns], axis=0)
    codes = np.array([column.codes for column in columns])[chosen, np.arange(len(chosen))] + offsets[chosen]
    whole = replace(columns[0], values=[value for column in columns for value in column.values], codes=codes)
    return whole.keeping(np.arange(len(codes))).mapped(str)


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
