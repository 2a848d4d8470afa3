"""What is to be made of some files: proposed by us, and corrected by the user."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from estimation import DesignKind
from estimation.notices import InputError, Notice, listed
from sbae_web.exchange.label_form import LABEL_ROLES
from sbae_web.files import guessing, strata
from sbae_web.files.dialects import with_ids
from sbae_web.files.label_file import LabelFile, PlaceColumns
from sbae_web.files.label_sources import SIDES
from sbae_web.files.label_years import other_years
from sbae_web.files.labels import LabelColumns
from sbae_web.files.plot_file import PlotFile
from sbae_web.files.progress import Progress, unwatched
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.shares import share_columns
from sbae_web.files.tables import LAT_NAMES, LON_NAMES, Table
from sbae_web.files.text import name_key
from sbae_web.projects.survey import NewClass

LABELS, PLOTS, SIZES, MAP, IMAGE, SKIP = "labels", "plots", "sizes", "map", "image", "skip"


@dataclass
class FilePlan:
    """`labels` has a source, or a blank, for each date of the plan. `date` is that of an image."""

    name: str
    kind: str
    roles: dict[str, str] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    projection: str = ""
    encoding: str = ""
    are_areas: bool = True
    date: str = ""

    def table(self, path: Path, progress: Progress = unwatched) -> Table:
        options = ReadOptions(encoding=self.encoding or None, progress=progress)
        expected = (*LON_NAMES, *LAT_NAMES, *strata.SIZE_WORDS)
        return with_ids(read_table(path, name=self.name, expected=expected, options=options))

    def chosen(self, *roles: str) -> dict[str, Any]:
        return {role: self.roles.get(role, "") for role in roles}

    def plot_file(self, table: Table) -> PlotFile:
        return PlotFile(table.projected(self.projection), **self.chosen("plot", "lon", "lat", "point", "stratum"))

    def propose(self, table: Table) -> None:
        self.roles = guessing.guess_roles(table)
        if guessing.is_sizes(table, self.roles):
            size = strata.size_column(table, key := strata.key_column(table))
            assert size
            self.kind, self.are_areas = SIZES, strata.holds_areas(size)
            self.roles |= {"stratum": key.name, "size": size.name}
        else:
            self.labels = guessing.guess_labels(table, self.roles)
            self.kind = LABELS if self.labels else PLOTS


@dataclass
class Plan:
    """`meanings` gives values of the label columns another name. Those in `unusable` mean "cannot tell"."""

    name: str
    files: list[FilePlan]
    dates: list[str] = field(default_factory=list)
    design: str = DesignKind.SRS.value
    area: float | None = None
    unit: str = "ha"
    meanings: dict[str, str] = field(default_factory=dict)
    unusable: list[str] = field(default_factory=list)
    duplicates_are_random: bool = True

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return replace(cls(**stored), files=[FilePlan(**file) for file in stored["files"]])

    def of_kind(self, *kinds: str) -> list[tuple[int, FilePlan]]:
        return [(at, file) for kind in kinds for at, file in enumerate(self.files) if file.kind == kind]

    @property
    def has_transitions(self) -> bool:
        return any(side in source for _, file in self.of_kind(LABELS) for source in file.labels for side in SIDES)

    def dated_sources(self, file: FilePlan) -> list[tuple[str, str]]:
        return list(zip(self.dates, file.labels, strict=False)) if file.kind == LABELS else []

    def doubts(self, file: FilePlan) -> list[Notice]:
        """Where a column's name says otherwise than the plan."""
        if file.kind == SIZES and file.are_areas:
            return strata.other_unit(file.roles.get("size", ""), self.unit)
        return other_years(self.dated_sources(file))

    def refuse_mixed_merges(self) -> None:
        merged = defaultdict(list)
        for value, name in self.meanings.items():
            merged[name_key(name)].append(value)
        for values in merged.values():
            if len({value in self.unusable for value in values}) > 1:
                text = Notice(
                    "These values have one name, but only some are ticked “Cannot tell”: %(values)s. "
                    "Tick all of them or none, or give them different names.",
                    values=listed(values),
                )
                raise InputError(text)

    def _codes(self) -> dict[str, str]:
        """A value stays its class's code, so that later files and exports can use it. Merged ones share one."""
        if self.has_transitions:
            return {value: text for value, text in self.meanings.items() if value not in self.unusable}
        names = {name_key(value): name_key(name) for value, name in self.meanings.items()}
        if any(names.get(name, name) != name for name in names.values()):
            # One class's name would be another's code, and no spelling may point to two.
            return dict(self.meanings)
        codes = {name_key(value): value for value in self.meanings if names[name_key(value)] == name_key(value)}
        return {value: codes.setdefault(name_key(name), value) for value, name in self.meanings.items()}

    def label_file(self, file: FilePlan, table: Table) -> LabelFile:
        """Values that cannot be used are kept, as classes that mean "cannot tell", where that can be done."""
        sources = list(filter(None, file.labels))
        drops = len(sources) > 1 and bool(share_columns(table, sources[0]))
        columns = LabelColumns(
            sources,
            missing=self.unusable * drops,
            recode=self._codes(),
            unsplit=self.unusable,
            **file.chosen(*LABEL_ROLES),
        )
        places = PlaceColumns(**file.chosen("lon", "lat", "stratum"))
        return LabelFile(table.projected(file.projection), columns, places, unsigned=file.name)

    def means_cannot_tell(self, code: str) -> bool:
        """A class that is only ever one side of a transition has no box to tick, so its name decides."""
        codes = self._codes()
        ticks = {name_key(codes.get(value, value)): value in self.unusable for value in self.meanings}
        ticks |= {name_key(codes.get(value, value)): True for value in self.unusable}
        return ticks.get(name_key(code), guessing.sounds_unusable(code))

    def classes(self, found: Sequence[str]) -> list[NewClass]:
        codes = self._codes()
        names = {} if self.has_transitions else {name_key(codes[value]): name for value, name in self.meanings.items()}
        found = [*found, *(codes.get(value, value) for value in self.unusable if found)]
        spellings = {name_key(code): code for code in reversed(found)}
        return [
            NewClass(names.get(key, spellings[key]), spellings[key], missing=self.means_cannot_tell(key))
            for key in dict.fromkeys(map(name_key, found))
        ]
