"""Reads the files that `sbae estimate` and `sbae agreement` are given."""

from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from estimation.arrays import Ints
from estimation.notices import InputError, Notice, listed
from estimation.strata import Strata
from qaqc.labels import Labels
from sbae_web.files.columns import Column, stack
from sbae_web.files.labels import LabelColumns, read_labels
from sbae_web.files.plots import join_plots, one_per_plot, read_ids
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.strata import SIZE_WORDS, read_sizes
from sbae_web.files.tables import PLOT_NAMES, STRATUM_NAMES, Table
from sbae_web.files.text import name_key, natural_key

NO_DOMAIN = "(blank)"


class Inputs:
    """The labels of the sample files, joined to the plot file and filtered, and the columns that go with them."""

    def __init__(self, options: Namespace) -> None:
        self.options = options
        self.notes: list[Notice] = []
        self.opened: list[Table] = []
        self.unlabelled: Table | None = None
        if len({path.resolve() for path in options.samples}) < len(options.samples):
            raise InputError(Notice("The same file is given twice. Give each once."))
        tables = [self._open(path, options.labels) for path in options.samples]
        if options.plots:
            tables = self._joined(tables, self._open(options.plots, ()))
        self.tables = self._filtered(tables) if options.where else tables
        columns = LabelColumns(
            options.labels, options.plot, options.point, options.interpreter, options.role, missing=options.missing
        )
        self.rows = read_labels(self.tables, columns)

    @property
    def warnings(self) -> list[Notice]:
        return [note for table in self.opened for note in table.warnings] + self.rows.warnings + self.notes

    def strata(self) -> Strata | None:
        options, sizes = self.options, {}
        if options.strata:
            table = self._open(options.strata, (*SIZE_WORDS, *filter(None, [options.strata_size])))
            sizes = read_sizes(table, stratum=options.stratum, size=options.strata_size)
        names = [options.stratum] if options.stratum else STRATUM_NAMES
        spellings = {name_key(name): name for name in sizes}
        self._note_unlabelled(names, spellings, sizes)
        if not options.strata:
            if options.design is None and any(table.find(*names) for table in self.tables):
                self.notes.append(
                    Notice(
                        "The plots have strata, but no sizes were given, so they count as a simple random sample. "
                        "If they were drawn stratum by stratum, these results are wrong: add --strata FILE."
                    )
                )
            return None
        if options.design in ("srs", "systematic"):
            self.notes.append(
                Notice(
                    "The %(design)s design does not weight by stratum; the sizes give only the total area.",
                    design=options.design,
                )
            )
        column = one_per_plot(self._column(*names).as_names(spellings), self.rows.plot)
        return Strata.from_names(column.refuse_blanks().cells(), sizes)

    def domains(self) -> list[str] | None:
        if not self.options.by:
            return None
        names = one_per_plot(self._column(self.options.by).as_names(), self.rows.plot).cells()
        if blank := names.count(""):
            self.notes.append(Notice("Plots with no domain, reported as “(blank)”: %(count)s.", count=blank))
        return [name or NO_DOMAIN for name in names]

    def labels_and_map(self) -> tuple[Labels, Ints | None]:
        """The labels, with any class that only the map has added, and the map's class at each row."""
        labels = self.rows.labels
        if not self.options.map:
            return labels, None
        column = self._column(self.options.map).as_names({name_key(name): name for name in labels.classes})
        column.refuse(column.holds("".__eq__) & labels.usable(), lambda _: Notice("The cell is empty. Fill it in."))
        extra = sorted(set(column.values) - {"", *labels.classes}, key=natural_key)
        if extra:
            self.notes.append(Notice("No label has these classes of the map: %(names)s.", names=listed(extra)))
        classes = (*labels.classes, *extra)
        positions = np.array([classes.index(value) if value else 0 for value in column.values])
        return replace(labels, classes=classes), positions[column.codes]

    def _open(self, path: Path, expected: Sequence[str]) -> Table:
        named = filter(None, [self.options.plot, self.options.stratum])
        table = read_table(
            path, expected=(*expected, *named), options=ReadOptions(self.options.encoding, self.options.decimal)
        )
        self.opened.append(table)
        return table

    def _column(self, *names: str) -> Column:
        column = stack(table.column(*names) for table in self.tables)
        return column if self.rows.kept.all() else column.keeping(self.rows.kept)

    def _joined(self, tables: list[Table], plots: Table) -> list[Table]:
        unlabelled = np.ones(len(plots), dtype=bool)
        joined = []
        for table in tables:
            table, rows = join_plots(table, plots, self.options.plot)
            joined.append(table)
            unlabelled[rows] = False
        self.unlabelled = plots.keeping(unlabelled) if unlabelled.any() else None
        return joined

    def _note_unlabelled(self, names: Sequence[str], spellings: dict[str, str], sizes: dict[str, float]) -> None:
        if self.unlabelled is None:
            return
        note = f"Plots of {self.unlabelled.name} left out for lack of a label: {len(self.unlabelled)}."
        if sizes and (column := self.unlabelled.find(*names)):
            strata = column.as_names(spellings).refuse_blanks().cells()
            Strata.from_names(strata, sizes)
            note += f" By stratum: {', '.join(f'{name} {count}' for name, count in Counter(strata).items())}."
        self.notes.append(Notice("%(note)s", note=note))

    def _filtered(self, tables: list[Table]) -> list[Table]:
        """Conditions on one column are alternatives; those on different columns must all hold."""
        wanted: dict[str, set[str]] = defaultdict(set)
        for name, value in self.options.where:
            wanted[name_key(name)].add(name_key(value))
        filtered = []
        for table in tables:
            matches = [table.column(name).mapped(name_key).holds(keys.__contains__) for name, keys in wanted.items()]
            if (rows := np.logical_and.reduce(matches)).any():
                filtered.append(table.keeping(rows))
        if not filtered:
            raise InputError(Notice("No row meets the --where condition. Check its column and value."))
        if removed := self._plot_count(tables) - self._plot_count(filtered):
            self.notes.append(
                Notice(
                    "Whole plots removed by --where: %(count)s. The remaining plots now stand for the entire area. "
                    "For the area within a part of the region, use --by instead.",
                    count=removed,
                )
            )
        return filtered

    def _plot_count(self, tables: list[Table]) -> int:
        columns = [table.choose(self.options.plot, PLOT_NAMES) for table in tables]
        if None in columns:
            return len(tables[0])
        return len(read_ids(stack(filter(None, columns))).values)
