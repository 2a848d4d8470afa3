"""The files that make up a landscape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from estimation.arrays import Floats
from estimation.notices import InputError, Notice, listed
from sbae_web.files.needs import check_needs
from sbae_web.files.numbers import read_numbers
from sbae_web.files.reader import ReadOptions, Source, read_table
from sbae_web.files.text import name_key

LAYERS = (
    *("classes", "values", "speeds", "elevation", "roads", "rivers", "districts", "strata"),
    *("reference", "field_plots", "calibration"),
)
NEEDS = {
    "speeds": "classes",
    "roads": "speeds",
    "rivers": "roads",
    "images": "field_plots",
    **dict.fromkeys(("reference", "field_plots", "calibration"), "images"),
}


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """`files` has any of the `LAYERS`. `bands` number the green, red and two short-wave infrared of `images`."""

    files: Mapping[str, Source]
    images: Sequence[Source] = ()
    bands: Sequence[int] = (2, 3, 5, 6)
    measured: str = "volume"
    district_name: str = ""
    reading: ReadOptions = field(default_factory=ReadOptions)

    def check(self) -> None:
        given = {*self.files, *["images"] * bool(self.images)}
        if not given & {"classes", "values"}:
            raise InputError(Notice("Give a map of land classes, one of predicted values, or both."))
        if {"values", "images"} <= given:
            raise InputError(Notice("Give only one of: %(names)s.", names="--values, --images"))
        check_needs(NEEDS, given.__contains__)


def read_speeds(inputs: Inputs, codes: Sequence[str]) -> tuple[list[str], Floats, Floats]:
    """For each of the map's classes: its name, its pace in minutes a kilometre, and the minutes that a plot takes."""
    source = inputs.files["speeds"]
    table = read_table(source.path, name=source.name, expected=["plot_minutes"], options=inputs.reading)
    keys = list(map(name_key, table.column("class", "value", "code").as_ids().refuse_repeats().cells()))
    columns = table.column("minutes_per_km"), table.column("plot_minutes")
    paces, minutes = (read_numbers(table, column) for column in columns)
    for column, is_wrong in zip(columns, ((paces <= 0) | (paces > 1e4), (minutes < 0) | (minutes > 1e4)), strict=True):
        column.refuse(is_wrong, lambda value: Notice("“%(value)s” is no possible number of minutes.", value=value))
    rows = {key: row for row, key in enumerate(keys) if np.isfinite(paces[row] + minutes[row])}
    if missing := [code for code in codes if code not in rows]:
        text = Notice(
            "These classes of the map have no walking speed or no plot time in %(file)s: %(names)s.",
            file=source.name,
            names=listed(missing),
        )
        raise InputError(text)
    at, names = [rows[code] for code in codes], table.find("name")
    titles = names.as_names().cells(np.array(at)) if names else codes
    return [title or code for title, code in zip(titles, codes, strict=True)], paces[at], minutes[at]
