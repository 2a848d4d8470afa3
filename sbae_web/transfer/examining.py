"""Reads the files of an intake as its plan says, and tells what they would give. The first time, it makes the plan."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from estimation import DesignKind
from estimation.arrays import Floats
from estimation.notices import InputError, Notice, listed
from qaqc import UNUSABLE
from sbae_web.common.notices import stored
from sbae_web.files import guessing
from sbae_web.files.class_maps import class_hectares, is_tiff, open_map
from sbae_web.files.columns import Column
from sbae_web.files.doubts import area_doubts, twin_doubts
from sbae_web.files.label_file import LabelFile
from sbae_web.files.label_sources import columns_behind
from sbae_web.files.label_years import YEAR
from sbae_web.files.labels import LOOKS_MISSING
from sbae_web.files.plots import centres
from sbae_web.files.previews import preview_of
from sbae_web.files.progress import Progress, one_of
from sbae_web.files.shares import share_columns
from sbae_web.files.strata import read_sizes
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key, natural_key
from sbae_web.files.units import unit_named
from sbae_web.transfer.models import Intake
from sbae_web.transfer.plan import IMAGE, LABELS, MAP, PLOTS, SIZES, SKIP, FilePlan, Plan
from sbae_web.transfer.reconciling import Seen, distinct_plots, reconcile

MOST_VALUES = 255


def examined(intake: Intake, progress: Progress) -> "Examination":
    if intake.plan:
        return Examination(intake, Plan.from_json(intake.plan), progress)
    files = [FilePlan(file["name"], "") for file in intake.files]
    result = Examination(intake, Plan(Path(files[0].name).stem[:200], files), progress)
    if reconcile(result.seen, result.sizes):
        result = Examination(intake, Plan(result.plan.name, files), progress)
    result.propose_project()
    return result


@dataclass
class Examination:
    """A file whose plan has no kind gets a proposal."""

    intake: Intake
    plan: Plan
    progress: Progress
    values: Counter[str] = field(default_factory=Counter)
    readers: dict[str, set[str]] = field(default_factory=dict)
    people: Counter[str] = field(default_factory=Counter)
    strata: Counter[str] = field(default_factory=Counter)
    sizes: dict[str, float] = field(default_factory=dict)
    flagged: int = 0

    def __post_init__(self) -> None:
        self.seen = [Seen(file) for file in self.plan.files]
        self.files = [self._examine(at, seen) for at, seen in enumerate(self.seen)]
        self.keys, self.places = distinct_plots(self.seen)

    def _examine(self, at: int, seen: Seen) -> dict[str, Any]:
        file = seen.file
        found: dict[str, Any] = {"name": file.name, "is_raster": is_tiff(path := self.intake.path(at)), "notes": []}
        try:
            if found["is_raster"]:
                notes = self._raster(file, path)
            else:
                table = file.table(path, one_of(at, len(self.plan.files), self.progress))
                found |= preview_of(table) | {"count": len(table), "sources": guessing.label_choices(table)}
                found["dialect"] = stored(found["dialect"])
                seen.note_columns(table)
                notes = self._table(seen, table)
                seen.note_plot_columns(table)
        except InputError as error:
            file.kind = file.kind or SKIP
            return found | {"faults": [stored(fault) for fault in error.notices]}
        return found | {"notes": notes}

    def _raster(self, file: FilePlan, path: Path) -> list[Notice]:
        if not file.kind:
            with open_map(path, file.name, bands=1000) as raster:
                file.kind = IMAGE if raster.dataset.count > 2 else MAP
            file.date = "".join(YEAR.findall(file.name)[:1])
        if file.kind == MAP:
            self.sizes = self.sizes or class_hectares(path, file.name)
        return []

    def _table(self, seen: Seen, table: Table) -> list[Notice]:
        if not (file := seen.file).kind:
            file.propose(table)
        if file.kind == SIZES:
            self.sizes = read_sizes(table, **file.chosen("stratum", "size"))
        elif file.kind in (PLOTS, LABELS) and not file.roles["plot"]:
            raise InputError(Notice("Say which column holds the plot's id."))
        elif file.kind == PLOTS:
            if not (file.roles["lon"] and file.roles["lat"]):
                raise InputError(Notice("Say which columns hold longitude and latitude, or which hold labels."))
            plots = file.plot_file(table)
            self._note_plots(seen, plots.ids, plots.stratum, plots.places)
        elif file.kind == LABELS:
            if not any(file.labels):
                raise InputError(Notice("Choose the column of labels for at least one date."))
            self._count_values(file, table)
            return self._labels(seen, self.plan.label_file(file, table))
        return table.warnings

    def _count_values(self, file: FilePlan, table: Table) -> None:
        counts: Counter[str] = Counter()
        # Both sides of a transition are in one cell.
        names: dict[str, None] = {}
        for source in filter(None, file.labels):
            counts.update(dict.fromkeys(shares := share_columns(table, source), 0))
            names |= dict.fromkeys(() if shares else columns_behind(table, source))
        for name in names:
            counts.update(guessing.class_counts(table.column(name)))
        known = {name_key(value): value for value in [*self.values, *self.plan.meanings]}
        for value, count in counts.items() if len(counts) <= MOST_VALUES else ():
            spelling = known.setdefault(name_key(value), value)
            self.values[spelling] += count
            if spelling not in self.plan.meanings:
                self.plan.meanings[spelling] = spelling
                self.plan.unusable += [spelling] * guessing.sounds_unusable(value)

    def _note_plots(self, seen: Seen, ids: Column, strata: Column | None, places: Floats | None) -> None:
        seen.keys = ids.values
        seen.places = np.full((len(ids.values), 2), np.nan) if places is None else centres(places.T, ids.codes).T
        if strata and not self.strata:
            self.strata.update(strata.cells())

    def _labels(self, seen: Seen, file: LabelFile) -> list[Notice]:
        labels, entries = file.labels, file.labels.interpretations
        self._note_plots(seen, file.rows.plot, file.stratum, file.places)
        has_label = np.bincount(labels.interpretation, (labels.codes != UNUSABLE).any(axis=1)) > 0
        kept = has_label | entries.flagged
        for plot, person in zip(entries.plot[kept].tolist(), entries.interpreter[kept].tolist(), strict=True):
            self.readers.setdefault(labels.plots[plot], set()).add(labels.interpreters[person])
            self.people[labels.interpreters[person]] += 1
        self.flagged += int(entries.flagged.sum())
        gaps = (labels.codes == UNUSABLE).any(axis=1) & (has_label & ~entries.flagged)[labels.interpretation]
        notes = [
            Notice(
                "Readings skipped, having no label: %(count)s. Their plots wait in the queue.", count=int((~kept).sum())
            ),
            Notice("Flagged readings, which are kept but not counted: %(count)s.", count=int(entries.flagged.sum())),
            Notice(
                "Readings with no label at one of the dates: %(count)s. Estimates that use that date leave them out.",
                count=len(np.unique(labels.interpretation[gaps])),
            )
            if file.is_shares
            else Notice(
                "Points with no label at one of the dates: %(count)s. Estimates that use that date leave them out.",
                count=int(gaps.sum()),
            ),
        ]
        # On this page a tick is what declares a value missing.
        others = [warning for warning in file.warnings if "declare them missing" not in warning]
        doubtful = [name for name in labels.classes if name_key(name) in LOOKS_MISSING]
        if unticked := [name for name in doubtful if not self.plan.means_cannot_tell(name)]:
            text = Notice(
                "These labels are counted as classes: %(names)s. If they mean “no label”, tick “Cannot tell”.",
                names=listed(unticked),
            )
            others.append(text)
        shares = Notice("These are plot proportions. They give areas and net change, but no transitions or agreement.")
        return [note for note in notes if note.values["count"]] + [shares] * file.is_shares + others

    def _doubts(self, seen: Seen) -> list[Notice]:
        plan, file = self.plan, seen.file
        if file.kind == SIZES and file.are_areas:
            return area_doubts(plan.area or sum(self.sizes.values()), plan.unit, self.places)
        if file.kind == SKIP and seen.has_shares and plan.of_kind(LABELS):
            return [Notice("Beside the sample export of the same plots, this file would count each reading twice.")]
        if not seen.keys:
            return []
        is_last = seen is [each for each in self.seen if each.keys][-1]
        return self._doubts_about_strata(seen) + (twin_doubts(self.places, self.keys) if is_last else [])

    def _doubts_about_strata(self, seen: Seen) -> list[Notice]:
        uses_strata = DesignKind(self.plan.design).uses_strata
        if seen.file.roles.get("stratum") and not uses_strata:
            text = Notice(
                "The plots have strata, which the sampling design above ignores. If they were drawn stratum by "
                "stratum, choose “Stratified random”."
            )
        elif self.strata or self.plan.of_kind(MAP):
            return []
        elif seen.mapped:
            text = Notice(
                "If the plots were drawn by the classes of “%(column)s”, choose that column as the stratum, and give "
                "the classes' areas. Taken as a simple random sample, such plots give wrong areas.",
                column=next(iter(seen.mapped)),
            )
        elif uses_strata:
            text = Notice("The design needs each plot's stratum. Choose its column under “Which column is which?”.")
        else:
            return []
        return [text]

    def propose_project(self) -> None:
        plan = self.plan
        years = {at: guessing.guess_years(file.labels) for at, file in plan.of_kind(LABELS)}
        for at, file in plan.of_kind(LABELS):
            if years[at] == [""]:
                years[at] = [guessing.year_mentioned(self.files[at]["names"], file.labels[0])]
        named = {year for found in years.values() for year in found} | {file.date for _, file in plan.of_kind(IMAGE)}
        most = max(map(len, years.values()), default=0 if any(named) else 2)
        plan.dates = sorted(filter(None, named))
        # The user must give those that no name tells.
        plan.dates += [""] * (most - len(plan.dates))
        for at, file in plan.of_kind(LABELS):
            by_date = dict(zip(years[at], file.labels, strict=True))
            file.labels = (
                [by_date.get(date, "") for date in plan.dates]
                if all(by_date)
                else (file.labels + [""] * len(plan.dates))[: len(plan.dates)]
            )
        for _, file in plan.of_kind(SIZES):
            plan.unit = unit_named(file.roles["size"]) or plan.unit
        plan.design = DesignKind.STRATIFIED if self.sizes or self.strata else DesignKind.SRS

    def findings(self) -> dict[str, Any]:
        sizes = {name_key(name): size for name, size in self.sizes.items()}
        names = {name_key(name): name for name in [*self.sizes, *self.strata]}
        located = self.places[~np.isnan(self.places[:, 0])]
        return {
            "files": [
                found
                | {"notes": list(map(stored, [*self.plan.doubts(seen.file), *self._doubts(seen), *found["notes"]]))}
                for seen, found in zip(self.seen, self.files, strict=True)
            ],
            "values": [[value, self.values[value]] for value in sorted(self.values, key=natural_key)],
            "plots": len(self.keys),
            "interpretations": sum(map(len, self.readers.values())),
            "duplicated": sum(len(people) > 1 for people in self.readers.values()),
            "flagged": self.flagged,
            "people": self.people.most_common(),
            "strata": [[name, self.strata.get(name), sizes.get(key)] for key, name in names.items()][:MOST_VALUES],
            "extent": [*located.min(axis=0).tolist(), *located.max(axis=0).tolist()] if len(located) else None,
        }
