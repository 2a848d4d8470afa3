"""Corrects what was proposed for each file alone, in the light of the others."""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from estimation.arrays import Floats
from estimation.notices import InputError
from sbae_web.files import guessing
from sbae_web.files.dialects import DATE, OWN_LABELS, dialect_of
from sbae_web.files.doubts import twins_among
from sbae_web.files.plots import one_per_plot
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key
from sbae_web.transfer.plan import LABELS, PLOTS, SKIP, FilePlan

OWN_PLOT_COLUMNS = ["plot_id", "lon", "lat", "stratum"]


@dataclass
class Seen:
    """What is kept of a table once it has been read. `places` has a row for each of `keys`.

    `mapped` has, for each column that seems to be a map's, how many plots are in each class.
    """

    file: FilePlan
    names: list[str] = field(default_factory=list)
    is_own_labels: bool = False
    has_shares: bool = False
    uploaded_id: str = ""
    keys: Sequence[str] = ()
    places: Floats = field(default_factory=lambda: np.empty((0, 2)))
    mapped: dict[str, Counter[str]] = field(default_factory=dict)

    def note_columns(self, table: Table) -> None:
        self.names, self.is_own_labels = table.names, dialect_of(table) == OWN_LABELS
        self.has_shares = bool(guessing.share_questions(table))

    def note_plot_columns(self, table: Table) -> None:
        """Once `keys` are known."""
        file, uploaded = self.file, guessing.column_named(table, "pl_plotid")
        if uploaded and len(table.column(uploaded).values) == len(self.keys) and table.column(uploaded).filled().all():
            self.uploaded_id = uploaded
        if file.kind in (PLOTS, LABELS) and not file.roles.get("stratum"):
            for column in guessing.map_columns(table, [*file.roles.values(), *file.labels * (file.kind == LABELS)]):
                # A column that varies within a plot is no stratum.
                with suppress(InputError):
                    per_plot = one_per_plot(column.as_names(), table.column(file.roles["plot"]).as_ids())
                    self.mapped[column.name] = Counter(per_plot.cells())


def distinct_plots(seen: Sequence[Seen]) -> tuple[list[str], Floats]:
    """The id and place of each plot in the files. The first file that locates it counts."""
    keys = [key for each in seen for key in each.keys]
    places = np.concatenate([np.empty((0, 2)), *(each.places for each in seen)])
    rows: dict[str, int] = {}
    for row in np.argsort(np.isnan(places[:, 0]), kind="stable").tolist():
        rows.setdefault(keys[row], row)
    return list(rows), places[list(rows.values())]


def reconcile(seen: Sequence[Seen], sizes: Mapping[str, float]) -> bool:
    """Whether any file's plan was changed."""
    labels = [each for each in seen if each.file.kind == LABELS]
    return any([_own_plots(seen), _shares_beside_points(labels), _uploaded_ids(labels), _strata(seen, sizes)])


def _own_plots(seen: Sequence[Seen]) -> bool:
    """Beside our own export of labels, the imported columns of our export of plots are no second reading."""
    is_changed = False
    for each in seen if any(each.is_own_labels for each in seen) else ():
        file, kind = each.file, PLOTS if each.file.roles.get("lon") else SKIP
        is_ours = each.names[: len(OWN_PLOT_COLUMNS)] == OWN_PLOT_COLUMNS and not any(map(DATE.fullmatch, file.labels))
        if is_ours and file.kind != kind:
            file.kind, file.labels, is_changed = kind, [], True
    return is_changed


def _shares_beside_points(labels: list[Seen]) -> bool:
    """A plot export only sums up the sample export of the same plots."""
    with_points = {key for each in labels if not each.has_shares for key in each.keys}
    sums = [each.file for each in labels if each.has_shares and each.keys and with_points.issuperset(each.keys)]
    for file in sums:
        file.kind = SKIP
    return bool(sums)


def _uploaded_ids(labels: list[Seen]) -> bool:
    """Older exports of Collect Earth Online number each project's plots afresh, with the uploaded id beside."""
    if len(labels) < 2 or not all(each.uploaded_id for each in labels):
        return False
    if len(twins_among(distinct_plots(labels)[1])) <= sum(len(twins_among(each.places)) for each in labels):
        return False
    for each in labels:
        each.file.roles["plot"] = each.uploaded_id
    return True


def _strata(seen: Sequence[Seen], sizes: Mapping[str, float]) -> bool:
    """A map's column holds the strata if all its classes have a size, and no other map's do."""
    sized, is_changed = set(map(name_key, sizes)), False
    for each in seen:
        fitting = [name for name, counts in each.mapped.items() if set(map(name_key, counts)) <= sized]
        if fitting and all(each.mapped[name] == each.mapped[fitting[0]] for name in fitting):
            each.file.roles["stratum"], is_changed = fitting[0], True
    return is_changed
