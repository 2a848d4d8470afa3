"""A table from a user's file, and how its columns are found by name."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimation.arrays import Flags
from estimation.notices import InputError, Notice, listed
from sbae_web.files.columns import Column, Origin, first_filled
from sbae_web.files.text import header_key, name_key

PLOT_NAMES = ("plot_id", "plot", "id")
POINT_NAMES = ("point_id", "sampleid", "point")
STRATUM_NAMES = ("stratum", "pl_stratum", "strata", "pl_strata", "map_code", "pl_map_code")
INTERPRETER_NAMES = ("interpreter", "email", "user_id", "operator")
ROLE_NAMES = ("role",)
FLAG_NAMES = ("flagged",)
LON_NAMES = (
    *("lon", "longitude", "long", "lng", "center_lon", "center_x"),
    *("location_x", "xcoordinate", "x", "xcoord", "longitud"),
)
LAT_NAMES = ("lat", "latitude", "center_lat", "center_y", "location_y", "ycoordinate", "y", "ycoord", "latitud")
PROJECTION_NAMES = ("crs", "epsg", "location_srs")
# Collect Earth Online's column for a sample's shape, and what stands there if that is just its point.
SHAPE, A_POINT = "sample_geom", "POINT"
# A plot's polygon, as well-known text.
OUTLINE = "outline"
# Where a row is no point but a part of its plot: that part, and the column that numbers the parts.
PART, PART_NUMBER = "part_of_plot", "part_number"


def numbered_name(name: str, number: int) -> str:
    """For each of several columns that a file gives the same name."""
    return f"{name} [{number}]"


@dataclass(frozen=True)
class Table:
    """`decimal_mark` is the one that the kind of file suggests, if any; `decimal_mark_is_certain` if it is no guess."""

    name: str
    columns: list[Column]
    decimal_mark: str | None = None
    decimal_mark_is_certain: bool = False
    warnings: list[Notice] = field(default_factory=list)
    is_geodata: bool = False
    has_multipoints: bool = False

    def __len__(self) -> int:
        return len(self.origin.row)

    @property
    def origin(self) -> Origin:
        return self.columns[0].origin

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def find(self, *names: str) -> Column | None:
        """The column under the first of these names that occurs, whatever its letter case and spacing."""
        for name in names:
            for key in (str, name_key, header_key):
                matches = [column for column in self.columns if key(column.name) == key(name)]
                if len(matches) > 1:
                    raise InputError(
                        Notice(
                            "%(file)s has several columns named “%(column)s”. Rename all but one.",
                            file=self.name,
                            column=name,
                        )
                    )
                if matches:
                    return matches[0]
            if twins := self.twins(name):
                return self._as_one(name, twins)
        return None

    def twins(self, name: str) -> list[Column]:
        """The columns that all had this name."""
        numbered = [column for column in self.columns if column.name.endswith("]")]
        keys = {header_key(numbered_name(name, number + 1)) for number in range(len(numbered))}
        return [column for column in numbered if header_key(column.name) in keys]

    def _as_one(self, name: str, twins: list[Column]) -> Column:
        """A question that is asked under several answers to another comes once for each, and a row fills only one."""
        merged = replace(first_filled(twins), name=name)
        for twin in twins:
            rows = np.flatnonzero(twin.filled())
            if twin.cells(rows) != merged.cells(rows):
                text = Notice(
                    "%(file)s has several columns named “%(column)s” that differ. Choose one of: %(names)s.",
                    file=self.name,
                    column=name,
                    names=listed(column.name for column in twins),
                )
                raise InputError(text)
        return merged

    def column(self, *names: str) -> Column:
        """As `find`, but a missing column is a fault."""
        if column := self.find(*names):
            return column
        raise InputError(
            Notice(
                "%(file)s has no column “%(column)s”. Its columns are: %(columns)s.",
                file=self.name,
                column=names[0],
                columns=listed(self.names, limit=40),
            )
        )

    def choose(self, name: str | None, usual: Sequence[str]) -> Column | None:
        """The named column, which must exist. Without a name, one of the usual ones; with an empty name, none."""
        if name is None:
            return self.find(*usual)
        return self.column(name) if name else None

    def constant(self, name: str, value: str) -> Column:
        return Column(name, [value], np.zeros(len(self), dtype=np.int16), self.origin)

    def projected(self, code: str) -> "Table":
        """With a column that says in which projection its places are, if the user has named one."""
        if not code:
            return self
        others = [column for column in self.columns if column.name != PROJECTION_NAMES[0]]
        return replace(self, columns=[*others, self.constant(PROJECTION_NAMES[0], code)])

    def keeping(self, rows: Flags) -> "Table":
        origin = self.origin.keeping(rows)
        return replace(self, columns=[replace(column.keeping(rows), origin=origin) for column in self.columns])
