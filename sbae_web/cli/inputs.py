"""Reads the files that `sbae estimate` and `sbae agreement` are given."""

from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.arrays import Floats, Ints, first_positions
from estimation.notices import InputError, Notice, listed
from estimation.strata import Strata
from sbae_web.audit.study import as_domains
from sbae_web.files.columns import Column, stack
from sbae_web.files.dates import read_years
from sbae_web.files.dialects import with_ids
from sbae_web.files.labels import LabelColumns, read_labels
from sbae_web.files.plots import centres, join_plots, one_per_plot, read_coordinates, read_ids
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.shares import in_parts
from sbae_web.files.strata import SIZE_WORDS, key_column, read_sizes, size_column
from sbae_web.files.tables import LAT_NAMES, LON_NAMES, PLOT_NAMES, STRATUM_NAMES, Table
from sbae_web.files.text import name_key, natural_key, plain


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
            options.labels,
            options.plot,
            options.point,
            options.interpreter,
            options.role,
            missing=options.missing,
            recode=dict(options.recode),
        )
        parted = [in_parts(table, columns) for table in self.tables]
        self.tables = [table for table, _ in parted]
        self.rows = read_labels(self.tables, parted[0][1])
        self.labels = self.rows.labels
        # What is known of each plot, as the `read_` methods find it.
        self.plots: dict[str, list[str]] = {}
        # Where each kind of sizes was read from. A map has none.
        self.size_columns: dict[str, Column | None] = {}

    @property
    def warnings(self) -> list[Notice]:
        return [note for table in self.opened for note in table.warnings] + self.rows.warnings + self.notes

    def spelled(self, name: str) -> str:
        """A class as the labels spell it."""
        return next((known for known in self.labels.classes if name_key(known) == name_key(name)), plain(name))

    def add_classes(self, names: Sequence[str]) -> None:
        self.labels = replace(
            self.labels, classes=tuple(dict.fromkeys([*self.labels.classes, *map(self.spelled, names)]))
        )

    def read_strata(self) -> list[tuple[str, float]]:
        options = self.options
        names = [options.stratum] if options.stratum else STRATUM_NAMES
        sizes = self._read_sizes("stratum", options.strata, names, options.strata_size) if options.strata else {}
        self._note_unlabelled(names, {name_key(name): name for name in sizes}, sizes)
        if sizes and options.design in ("srs", "systematic"):
            self.notes.append(
                Notice(
                    "The %(design)s design does not weight by stratum; the sizes give only the total area.",
                    design=options.design,
                )
            )
        if not sizes and options.design is None and any(table.find(*names) for table in self.tables):
            self.notes.append(
                Notice(
                    "The plots have strata, but no sizes were given, so they count as a simple random sample. "
                    "If they were drawn stratum by stratum, these results are wrong: add --strata FILE."
                )
            )
        return list(sizes.items())

    def read_post_strata(self) -> list[tuple[str, float]]:
        path, name = self.options.post_strata, self.options.post_stratum or "post_stratum"
        return list(self._read_sizes("post_stratum", path, [name]).items()) if path else []

    def _read_sizes(self, kind: str, path: Path, names: Sequence[str], size: str | None = None) -> dict[str, float]:
        """Also gives each plot its stratum: from a column, or if the file is a map from the plot's place."""
        if path.suffix.lower() in (".tif", ".tiff"):
            return self._read_raster(kind, path)
        table = self._open(path, (*SIZE_WORDS, *names, *filter(None, [size])))
        sizes = read_sizes(table, stratum=names[0], size=size)
        self.size_columns[kind] = table.column(size) if size else size_column(table, key_column(table, names[0]))
        column = self._column(*names).as_names({name_key(name): name for name in sizes})
        self.plots[kind] = one_per_plot(column, self.rows.plot).refuse_blanks().cells()
        return sizes

    def _read_raster(self, kind: str, path: Path) -> dict[str, float]:
        from sbae_web.files.class_maps import class_hectares, classes_at  # The raster libraries are slow to load.

        places = np.hstack(
            [read_coordinates(each, each.column(*LON_NAMES), each.column(*LAT_NAMES)) for each in self.tables]
        )
        self.plots[kind] = classes_at(path, str(path), *centres(places[:, self.rows.kept], self.rows.plot.codes))
        self._column(*LON_NAMES).keeping(first_positions(self.rows.plot.codes)).refuse(
            np.array(self.plots[kind]) == "",
            lambda _: Notice("This plot is off the map %(file)s, or on no data.", file=str(path)),
        )
        return class_hectares(path, str(path))

    def read_domains(self) -> None:
        if self.options.by:
            names = one_per_plot(self._column(self.options.by).as_names(), self.rows.plot).cells()
            self.plots["domain"] = as_domains(names, self.notes)

    def read_map(self) -> Ints | None:
        """The map's class at each row. Any class that only the map has is added to the labels."""
        if not self.options.map:
            return None
        column = self._column(self.options.map).as_names({name_key(name): name for name in self.labels.classes})
        column.refuse(
            column.holds("".__eq__) & self.labels.usable(), lambda _: Notice("The cell is empty. Fill it in.")
        )
        if extra := sorted(set(column.values) - {"", *self.labels.classes}, key=natural_key):
            self.notes.append(Notice("No label has these classes of the map: %(names)s.", names=listed(extra)))
        self.add_classes(extra)
        return np.array([self.labels.classes.index(value) if value else 0 for value in column.values])[column.codes]

    def read_image_years(self) -> Floats | None:
        if not self.options.image_dates:
            return None
        if len(self.options.image_dates) != len(self.labels.dates):
            raise InputError(Notice("Give --image-dates one column for each column of --labels."))
        # Points of one plot may lie on different images.
        years = pd.DataFrame(np.column_stack([read_years(self._column(name)) for name in self.options.image_dates]))
        return years.groupby(self.labels.interpretation).mean().to_numpy()

    def _open(self, path: Path, expected: Sequence[str]) -> Table:
        named = filter(None, [self.options.plot, self.options.stratum])
        options = ReadOptions(self.options.encoding, self.options.decimal)
        table = with_ids(read_table(path, expected=(*expected, *named), options=options))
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
