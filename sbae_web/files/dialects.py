"""Tells which tool wrote a table, and which of its columns are that tool's own."""

import re
from dataclasses import dataclass, replace

import numpy as np

from estimation.notices import Notice
from sbae_web.files.columns import Column
from sbae_web.files.tables import LAT_NAMES, LON_NAMES, PART, PLOT_NAMES, Table
from sbae_web.files.text import header_key

PLOT_PREFIX, POINT_PREFIX = "pl_", "smpl_"
# Ends the name of a column that sbae worked out, where it stands beside the questions that it came from.
OWN_SUFFIX = " (sbae)"
DATE = re.compile(r"\d{4}(-\d\d-\d\d)?")
# What the tools record beside the answers.
RECORDS = {
    header_key(name)
    for name in (
        *("analyses", "collection_time", "analysis_duration", "used_geodash", "used_kml", "imagery_title"),
        *("imagery_attributions", "sample_geom", "sample_internal_id", "confidence", "confidence_comment"),
        *("guest interpreters", "shape", "size_m", "sample_points", "flagged_reason", "common_securewatch_date"),
        *("total_securewatch_dates", "location_srs", "actively_saved", "plot_file", "elevation", "slope", "aspect"),
        *(f"actively_saved_on_{part}" for part in ("year", "month", "day")),
        *("confidence_label", "label id", "classif id", "is labeled"),
        *("comment", "comments", "outline", "part_of_plot", "flag_reason", "seconds", "saved", "purpose"),
    )
}

# How Collect Earth Online begins the columns that say how an image was set up.
IMAGERY_SETTINGS = ("sentinel1", "sentinel2", "geeimage", "planetmonthly", "planetdaily", "planetnicfi", "securewatch")


@dataclass(frozen=True)
class Dialect:
    """A file is of it if it has one column of each of `marks`. With `prefixed`, only `pl_` columns are the plot's."""

    title: Notice
    marks: tuple[tuple[str, ...], ...]
    prefixed: bool = False


# A recent export may name nobody.
CEO_PEOPLE, CEO_TIMES = ("email", "user_id", "used_geodash"), ("collection_time", "analysis_duration", "flagged")
SEPAL_POINTS = Dialect(Notice("SEPAL points"), (("map_code",), LON_NAMES, LAT_NAMES))
OWN_LABELS = Dialect(
    Notice("Labels exported by sbae"), (("plot_id",), ("point_id",), ("flag_reason", "labelled_by"), ("saved", PART))
)
ACATAMA = Dialect(
    Notice("AcATaMa labels"), (("label", "class name"), ("label id", "classif id", "is labeled", "classified"))
)
DIALECTS = (
    OWN_LABELS,
    Dialect(Notice("Collect Earth Online, sample export"), (("plotid",), ("sampleid",), CEO_PEOPLE, CEO_TIMES), True),
    Dialect(Notice("Collect Earth Online, plot export"), (("plotid",), ("center_lon",), CEO_PEOPLE, CEO_TIMES), True),
    Dialect(Notice("Collect Earth, desktop export"), (("location_x",), ("operator", "actively_saved"))),
    Dialect(Notice("Collect Earth, desktop plots"), (("xcoordinate", "xcoord"), ("ycoordinate", "ycoord"))),
    Dialect(Notice("SEPAL stratum areas"), (("map_code",), ("map_area",))),
    SEPAL_POINTS,
    ACATAMA,
)
TABLE, GEODATA = Dialect(Notice("A table"), ()), Dialect(Notice("Points or polygons"), ())


def dialect_of(table: Table) -> Dialect:
    keys = set(map(header_key, table.names))
    fitting = (each for each in DIALECTS if all(keys & set(map(header_key, names)) for names in each.marks))
    return next(fitting, GEODATA if table.is_geodata else TABLE)


def own_label_columns(table: Table) -> list[str]:
    """In an export of ours, those with the labels that count. The imported columns beside them may be out of date."""
    if dialect_of(table) == OWN_LABELS:
        return [name for name in table.names if DATE.fullmatch(name)]
    return [name for name in table.names if name.endswith(OWN_SUFFIX)]


def is_record(name: str) -> bool:
    return header_key(name) in RECORDS or header_key(name).startswith(IMAGERY_SETTINGS)


def with_ids(table: Table) -> Table:
    """Points that have no ids are numbered in the order of the file."""
    if set(map(header_key, table.names)) & set(map(header_key, PLOT_NAMES)):
        return table
    if not (table.is_geodata or dialect_of(table) == SEPAL_POINTS):
        return table
    numbers = Column("id", [str(row + 1) for row in range(len(table))], np.arange(len(table)), table.origin)
    note = Notice("%(file)s has no ids, so its plots were numbered from 1.", file=table.name)
    return replace(table, columns=[numbers, *table.columns], warnings=[*table.warnings, note])
