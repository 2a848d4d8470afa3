"""An inventory's tables, read with one spelling for each name across them all."""

from collections import Counter, defaultdict

import numpy as np

from estimation.arrays import Flags, Floats, combine, ranks
from estimation.notices import InputError, Notice, listed
from sbae_web.files.columns import Column
from sbae_web.files.inventory.cautions import check_unit, refuse_other_design, unused_columns
from sbae_web.files.inventory.description import Description
from sbae_web.files.numbers import read_numbers
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.strata import SIZE_WORDS, size_column, size_words
from sbae_web.files.tables import PLOT_NAMES, STRATUM_NAMES, Table
from sbae_web.files.text import name_key

NO_DOMAIN = "(blank)"
MAX_DOMAINS = 300
# Without a stratum to stand for it, a plot that is left out takes its land out of the total.
NEED_EVERY_VALUE = ("poisson", "with-replacement", "joint")


class Plots:
    """`table` holds the plots that have a value."""

    def __init__(self, description: Description) -> None:
        self.description, self.warnings = description, list[Notice]()
        self._tables: list[Table] = []
        self._spellings: dict[str, dict[str, str]] = defaultdict(dict)
        table = self.read("plots", description.value)
        if not len(table):
            raise InputError(Notice("%(file)s has no plots.", file=table.name))
        refuse_other_design(table, description.design)
        self.warnings += check_unit(table, description) + unused_columns(table, description)
        self._check_ids(table)
        measured = table.column(description.value)
        if description.design in NEED_EVERY_VALUE or not measured.filled().any():
            measured.refuse_blanks()
        values = self.numbers(table, measured, blanks=True)
        if (lacking := np.isnan(values)).any():
            self.warnings.append(self._left_out(table, lacking))
        if len(negative := np.flatnonzero(values < 0)):
            text = Notice(
                "Values below zero were used as they are: %(count)s, down to %(value)s. If that is a code for no "
                "value, the results are wrong: leave those cells empty.",
                count=len(negative),
                value=measured[lowest := int(np.nanargmin(values))],
            )
            self.warnings.append(measured.fault(lowest, text))
        self.table, self.values = table.keeping(~lacking), values[~lacking]

    def _left_out(self, table: Table, lacking: Flags) -> Notice:
        if not (strata := table.choose(self.description.stratum or None, STRATUM_NAMES)):
            return Notice(
                "Plots with no value were left out: %(count)s. Write 0 for a plot with nothing on it.",
                count=int(lacking.sum()),
            )
        counts = Counter(strata.cells(np.flatnonzero(lacking)))
        return Notice(
            "Plots with no value were left out, by stratum: %(counts)s. Write 0 for a plot with nothing on it.",
            counts=listed(f"{name} ({count})" for name, count in counts.items()),
        )

    def read(self, role: str, *expected: str) -> Table:
        description = self.description
        path, name = description.files[role]
        options = ReadOptions(description.encoding, description.decimal)
        self._tables.append(read_table(path, name=name, expected=expected or SIZE_WORDS, options=options))
        return self._tables[-1]

    def all_warnings(self) -> list[Notice]:
        return [*(warning for table in self._tables for warning in table.warnings), *self.warnings]

    def names(self, kind: str, column: Column) -> list[str]:
        return column.as_names(self._spellings[kind]).refuse_blanks().cells()

    def spelled(self, kind: str, name: str) -> str:
        return self._spellings[kind].setdefault(name_key(name), name)

    def numbers(self, table: Table, column: Column, *, blanks: bool = False) -> Floats:
        numbers = read_numbers(table, column if blanks else column.refuse_blanks())
        column.refuse(np.abs(numbers) > 1e30, lambda value: Notice("“%(value)s” is too large.", value=value))
        return numbers

    def measures(self, name: str) -> Floats:
        return self.numbers(self.table, self.table.column(name))

    def sizes(self, table: Table, key: Column) -> tuple[Floats, Column]:
        column = size_column(table, key) or table.column("units")
        sizes = self.numbers(table, column)
        column.refuse(sizes < 0, lambda value: Notice("A size cannot be negative, as “%(value)s” is.", value=value))
        return sizes, column

    def stratum_column(self, table: Table) -> Column:
        named = [self.description.stratum] * bool(self.description.stratum)
        return table.column(*named) if named and table is self.table else table.column(*named, *STRATUM_NAMES)

    def domains(self) -> list[str] | None:
        if not self.description.by:
            return None
        column = self.table.column(self.description.by).as_names(self._spellings["domain"])
        if len(column.values) > MAX_DOMAINS:
            text = Notice(
                "“%(column)s” has more than %(limit)s values. Choose a column of classes.",
                column=column.name,
                limit=MAX_DOMAINS,
            )
            raise InputError(text)
        if blank := int((~column.filled()).sum()):
            self.warnings.append(Notice("Plots with no domain, reported as “(blank)”: %(count)s.", count=blank))
        return [name or NO_DOMAIN for name in column.cells()]

    def _check_ids(self, table: Table) -> None:
        """Plots may be numbered afresh in each cluster or stratum, and come again if drawn with replacement."""
        description = self.description
        if description.design != "with-replacement" and (ids := table.find(*PLOT_NAMES)):
            groups = (table.choose(description.cluster, ()), table.choose(description.stratum or None, STRATUM_NAMES))
            keys = combine(*(column.as_ids().codes for column in (ids, *groups) if column))
            ids.refuse(
                (ranks(keys) > 0) & ids.filled(),
                lambda value: Notice(
                    "“%(value)s” is listed twice. If the plots were drawn with replacement, keep every row and choose "
                    "that design. Otherwise keep one row for it.",
                    value=value,
                ),
            )


def counts_units(column: Column) -> bool:
    return "units" in size_words(column)
