"""Turns tables with one row a point and interpretation into label arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimation.arrays import Flags, Floats, Ints, combine, first_positions, ranks
from estimation.notices import InputError, Notice, all_checked, listed
from qaqc.labels import MAX_CLASSES, UNUSABLE, Interpretations, Labels, Role
from sbae_web.files.columns import Column, stack
from sbae_web.files.label_sources import label_column
from sbae_web.files.numbers import read_flags, read_numbers
from sbae_web.files.plots import read_ids
from sbae_web.files.tables import FLAG_NAMES, INTERPRETER_NAMES, PART, PLOT_NAMES, POINT_NAMES, ROLE_NAMES, Table
from sbae_web.files.text import name_key, natural_key, tidy

ROLES = {"": Role.INTERPRETER} | {role.name.lower(): role for role in Role}
LOOKS_MISSING = {"na", "n/a", "nan", "null", "none", "nodata", "no data", "-", "?", "-9999", "999"}


@dataclass(frozen=True)
class LabelColumns:
    """Column names; for `labels`, see `label_sources`.

    None means "under its usual name, if there"; an empty name means "there is none"."""

    labels: Sequence[str]
    plot: str | None = None
    point: str | None = None
    interpreter: str | None = None
    role: str | None = None
    flagged: str | None = None
    missing: Sequence[str] = ()
    # Another text for a value of the label columns.
    recode: Mapping[str, str] = field(default_factory=dict)
    # Values that are a class at both dates, where the others are transitions.
    unsplit: Sequence[str] = ()


@dataclass(frozen=True)
class LabelRows:
    """The label arrays, and the cleaned columns behind them, row for row. `kept` picks those rows from the tables."""

    labels: Labels
    plot: Column
    point: Column | None
    label_columns: list[Column]
    kept: Flags
    warnings: list[Notice]


def gather(
    tables: Sequence[Table], name: str | None, usual: Sequence[str] = (), *, fill: bool = False
) -> Column | None:
    """One column of all the tables. If only some have it that is a fault, or with `fill` the others are blank."""
    found = [table.choose(name, usual) for table in tables]
    known = next(filter(None, found), None)
    if known is None:
        return None
    return stack(
        column or (table.constant(known.name, "") if fill else table.column(known.name))
        for table, column in zip(tables, found, strict=True)
    )


def read_labels(tables: Sequence[Table], columns: LabelColumns, unsigned: str = "") -> LabelRows:
    """Each table, and in it each interpreter and role, is one more interpretation of a plot.

    Labels that name nobody are those of `unsigned`, or else go under the name of their file.
    """
    warnings: list[Notice] = []
    label_columns, plot, interpreter, role, flags, weight = all_checked(
        lambda: _label_columns(tables, columns),
        lambda: _plots(tables, columns.plot, warnings),
        lambda: _interpreters(tables, columns.interpreter, unsigned),
        lambda: _roles(gather(tables, columns.role, ROLE_NAMES, fill=True), sum(map(len, tables))),
        lambda: (column := gather(tables, columns.flagged, FLAG_NAMES, fill=True)) and read_flags(column),
        lambda: _weights(tables),
    )
    label_columns = _finished(tables, label_columns, warnings)
    classes, codes = _encode(label_columns, columns.missing, warnings)

    interpretation = combine(plot.codes, plot.origin.file, interpreter.codes, role).astype(np.int32)
    first = first_positions(interpretation)
    flagged = np.zeros(len(first), dtype=bool)
    if flags is not None:
        flagged[interpretation[flags]] = True

    point = gather(tables, columns.point, POINT_NAMES)
    kept = np.ones(len(interpretation), dtype=bool)
    if point is None:
        place = ranks(interpretation)
        if place.any():
            warnings.append(
                Notice("There is no point column, so the rows of a plot and interpreter count as its points, in order.")
            )
    else:
        point = point.as_point_ids()
        kept = _without_repeats(point, plot, interpretation, codes, warnings)
        # A plot of one point is the same place in every file, whatever id each gave that point.
        largest = np.zeros(len(plot.values), dtype=np.intp)
        np.maximum.at(largest, plot.codes[first], np.bincount(interpretation[kept]))
        place = np.where((largest > 1)[plot.codes], point.codes, 0)

    if not kept.all():
        interpretation, place, codes = interpretation[kept], place[kept], codes[kept]
        weight = None if weight is None else weight[kept]
    entries = Interpretations(plot.codes[first].astype(np.int32), interpreter.codes[first], role[first], flagged)
    dates = tuple(column.name for column in label_columns)
    labels = Labels(
        dates, classes, tuple(plot.values), tuple(interpreter.values), entries, interpretation, place, codes, weight
    )
    return LabelRows(
        labels, _rows(plot, kept), point and _rows(point, kept), [_rows(c, kept) for c in label_columns], kept, warnings
    )


def _rows(column: Column, kept: Flags) -> Column:
    return column if kept.all() else replace(column, codes=column.codes[kept], origin=column.origin.keeping(kept))


def _weights(tables: Sequence[Table]) -> Floats | None:
    if not any(table.find(PART) for table in tables):
        return None
    parts = []
    for table in tables:
        column = table.find(PART) or table.constant(PART, "")
        parts.append(
            np.nan_to_num(
                read_numbers(replace(table, decimal_mark=".", decimal_mark_is_certain=False), column, limit=1), nan=1
            )
        )
        column.refuse(
            (parts[-1] <= 0) | (parts[-1] > 1),
            lambda value: Notice("“%(value)s” must be from %(low)s to %(high)s.", value=value, low=0, high=1),
        )
    return np.concatenate(parts)


def _finished(tables: Sequence[Table], columns: list[Column], warnings: list[Notice]) -> list[Column]:
    """Collect Earth also exports plots that were only opened, with whatever answers stood there."""
    saved = gather(tables, None, ["actively_saved"], fill=True)
    if saved is None or not (unfinished := saved.filled() & ~read_flags(saved)).any():
        return columns
    warnings.append(Notice("Rows without labels, since they were never saved: %(count)s.", count=int(unfinished.sum())))
    blanked = (
        replace(column, values=[*column.values, ""], codes=np.where(unfinished, len(column.values), column.codes))
        for column in columns
    )
    return [column.keeping(np.arange(len(unfinished))).mapped(str) for column in blanked]


def _label_columns(tables: Sequence[Table], chosen: LabelColumns) -> list[Column]:
    spellings: dict[str, str] = {}
    recode = {name_key(value): text for value, text in chosen.recode.items()}
    columns = [
        stack(label_column(table, source, recode, [*chosen.missing, *chosen.unsplit]) for table in tables).as_names(
            spellings
        )
        for source in chosen.labels
    ]
    if len({column.name for column in columns}) < len(columns):
        raise InputError(Notice("The same label column is given for two dates. Give each date its own column."))
    return columns


def _encode(columns: list[Column], missing: Sequence[str], warnings: list[Notice]) -> tuple[tuple[str, ...], Ints]:
    unusable = {"", *map(name_key, missing)}
    found = {value for column in columns for value in column.values if name_key(value) not in unusable}
    classes = tuple(sorted(found, key=natural_key))
    if len(classes) > MAX_CLASSES:
        raise InputError(
            Notice(
                "The label columns (%(columns)s) hold more than %(limit)s different classes. Are they the right ones?",
                columns=listed(column.name for column in columns),
                limit=MAX_CLASSES,
            )
        )
    if doubtful := [name for name in classes if name_key(name) in LOOKS_MISSING]:
        warnings.append(
            Notice(
                "These labels are counted as classes: %(names)s. If they mean “no label”, declare them missing.",
                names=listed(doubtful),
            )
        )
    bare = {name: name_key(name).strip(".,;:*'\" ") for name in classes}
    if alike := [name for name in classes if [*bare.values()].count(bare[name]) > 1]:
        warnings.append(
            Notice("These classes differ only in punctuation, but are counted apart: %(names)s.", names=listed(alike))
        )
    spellings = {name_key(value) for column in columns for value in column.values}
    if absent := [value for value in missing if name_key(value) not in spellings]:
        warnings.append(Notice("Declared missing, but not among the labels: %(names)s.", names=listed(absent)))
    position = {name: index for index, name in enumerate(classes)}
    tables = [
        np.array([position.get(value, UNUSABLE) for value in column.values], dtype=np.int16) for column in columns
    ]
    return classes, np.column_stack([table[column.codes] for table, column in zip(tables, columns, strict=True)])


def _plots(tables: Sequence[Table], name: str | None, warnings: list[Notice]) -> Column:
    if column := gather(tables, name, PLOT_NAMES):
        return read_ids(column)
    if len({len(table) for table in tables}) > 1:
        raise InputError(Notice("The files differ in length and have no plot column to match their rows by. Add one."))
    warnings.append(Notice("There is no plot column, so each row counts as a plot of its own."))
    numbers = np.arange(len(tables[0]), dtype=np.int32)
    return stack(Column("#", [str(number + 1) for number in numbers], numbers, table.origin) for table in tables)


def _interpreters(tables: Sequence[Table], name: str | None, unsigned: str) -> Column:
    columns = []
    for table in tables:
        column = table.choose(name, INTERPRETER_NAMES) or table.constant("#", "")
        columns.append(replace(column, values=[tidy(value) or unsigned or table.name for value in column.values]))
    return stack(columns).as_names()


def _roles(column: Column | None, row_count: int) -> Ints:
    if column is None:
        return np.zeros(row_count, dtype=np.int8)
    column.refuse(
        column.holds(lambda value: name_key(value) not in ROLES),
        lambda value: Notice("“%(value)s” is not a role. Use interpreter, expert or consensus.", value=value),
    )
    return np.array([ROLES[name_key(value)] for value in column.values], dtype=np.int8)[column.codes]


def _without_repeats(point: Column, plot: Column, interpretation: Ints, codes: Ints, warnings: list[Notice]) -> Flags:
    """Mark the first row of each point in each interpretation. Later ones must say the same."""
    key = interpretation.astype(np.int64) * len(point.values) + point.codes
    if (key[1:] > key[:-1]).all() or np.diff(np.sort(key)).all():
        return np.ones(len(key), dtype=bool)
    entry = combine(key)
    first = first_positions(entry)[entry]
    point.refuse_rows(
        np.flatnonzero((codes != codes[first]).any(axis=1)),
        lambda row: Notice(
            "Point “%(point)s” of plot %(plot)s has other labels in row %(row)s. "
            "Remove one of the rows, or say in an interpreter column who gave each.",
            point=point[row],
            plot=plot[row],
            row=int(point.origin.row[first[row]]),
        ),
    )
    kept = first == np.arange(len(key))
    warnings.append(Notice("Rows skipped because they repeat a point's labels: %(count)s.", count=int((~kept).sum())))
    return kept
