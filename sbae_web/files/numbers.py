"""Numbers and yes-or-no cells, as they are written around the world."""

import re
import unicodedata
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Flags, Floats
from estimation.notices import Notice
from sbae_web.files.columns import Column
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key
from sbae_web.files.texts import TEXT, Texts, plain_numbers

PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[ '’{group}][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]{1,2})?"
    )
    for mark, group in ((".", ","), (",", "."))
}
YES = {"true", "t", "yes", "y", "1", "x", "vrai", "oui", "verdadero", "verdadeiro", "si", "sí", "sim", "wahr", "ja"}
NO = {"", "false", "f", "no", "n", "0", "na", "faux", "non", "falso", "não", "nao", "falsch", "nein"}


def parse_number(text: str, decimal_mark: str) -> float:
    """NaN unless the text is a number with this decimal mark.

    >>> parse_number("1.234,5", ","), parse_number("1.234,5", ".")
    (1234.5, nan)
    """
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    if len(text) > 40 or not PATTERNS[decimal_mark].fullmatch(text):
        return np.nan
    return float(re.sub(rf"[^0-9eE+\-{decimal_mark}]", "", text).replace(",", "."))


def is_numeric(column: Column) -> bool:
    return any(not np.isnan(_parsed(column, mark)).any() for mark in PATTERNS)


def read_numbers(table: Table, column: Column, *, limit: float = np.inf) -> Floats:
    """A column's numbers, NaN where blank. One decimal mark must fit them all; `limit` can rule a reading out."""
    filled = column.filled()
    marks = [table.decimal_mark] if table.decimal_mark and table.decimal_mark_is_certain else list(PATTERNS)
    if isinstance(column.values, Texts):
        firsts = [text for text in column.values.array[:200].tolist() if text.strip()]
        marks = [mark for mark in marks if not np.isnan([parse_number(text, mark) for text in firsts]).any()] or marks
    readings = {mark: _parsed(column, mark) for mark in marks}
    failures = {mark: filled & np.isnan(numbers) for mark, numbers in readings.items()}
    best = min(marks, key=lambda mark: (failures[mark].sum(), (np.abs(readings[mark]) > limit).any()))
    column.refuse(
        failures[best],
        lambda value: Notice("“%(value)s” is not a number written like the others. Use digits only.", value=value),
    )
    other = marks[-1]
    if other != best and not failures[other].any() and not (np.abs(readings[other]) > limit).any():
        _settle_ambiguity(table, column, np.flatnonzero(filled & (readings[best] != readings[other])).tolist())
    return readings[best]


def _settle_ambiguity(table: Table, column: Column, rows: list[int]) -> None:
    """`1,234` and `1.234` can each be read two ways. Only where the file suggests a decimal point is that taken."""
    if table.decimal_mark != ".":
        column.refuse_rows(
            rows[:1],
            lambda row: Notice(
                "In “%(value)s” the mark could stand for decimals or for thousands. "
                "Save the numbers without thousands marks, and with two or four decimals.",
                value=column[row],
            ),
        )
    elif grouped := [row for row in rows if "," in column[row]]:
        reading = Notice("The comma in “%(value)s” was read as a thousands mark.", value=column[grouped[0]])
        table.warnings.append(column.fault(grouped[0], reading))


def _parsed(column: Column, decimal_mark: str) -> Floats:
    pieces = column.values.pieces() if isinstance(column.values, Texts) else [np.array(column.values, dtype=TEXT)]
    return np.concatenate([_parsed_piece(piece, decimal_mark) for piece in pieces])[column.codes]


def _parsed_piece(texts: NDArray[Any], decimal_mark: str) -> Floats:
    """Numbers with no thousands marks take a quick way, and a blank cell among them does not close it."""
    numbers, filled = np.full(len(texts), np.nan), texts != ""
    texts = texts if filled.all() else texts[filled]
    numbers[filled] = plain_numbers(texts, f"+-eE{decimal_mark}".encode(), decimal_mark) or _by_numpy(
        texts, decimal_mark
    )
    if not (np.abs(numbers[filled]) < 1e40).all():
        numbers[filled] = [parse_number(text, decimal_mark) for text in texts.tolist()]
    return numbers


def _by_numpy(texts: NDArray[Any], decimal_mark: str) -> Floats | float:
    """It also takes `.5`, `+5` and `05`. NaN if any text is beyond it."""
    if not any((np.strings.find(texts, letter) >= 0).any() for letter in "_" + "." * (decimal_mark == ",")):
        with suppress(ValueError):
            return (texts if decimal_mark == "." else np.strings.replace(texts, ",", ".")).astype(float)
    return np.nan


def read_flags(column: Column) -> Flags:
    column.refuse(
        column.holds(lambda value: name_key(value) not in YES | NO),
        lambda value: Notice("“%(value)s” is neither true nor false.", value=value),
    )
    return column.holds(lambda value: name_key(value) in YES)
