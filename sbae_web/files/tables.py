"""A table from a user's file, and how its columns are found by name."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimation.arrays import Flags
from estimation.notices import InputError, Notice, listed
from sbae_web.files.columns import Column, Origin
from sbae_web.files.text import header_key, name_key

PLOT_NAMES = ("plot_id", "plot", "id")
POINT_NAMES = ("point_id", "sampleid", "point")
STRATUM_NAMES = ("stratum", "pl_stratum", "strata")
INTERPRETER_NAMES = ("interpreter", "email", "user_id", "operator")
ROLE_NAMES = ("role",)
FLAG_NAMES = ("flagged",)
LON_NAMES = ("lon", "longitude", "long", "lng", "center_lon", "center_x", "location_x", "xcoordinate", "x")
LAT_NAMES = ("lat", "latitude", "center_lat", "center_y", "location_y", "ycoordinate", "y")


@dataclass(frozen=True)
class Table:
    """`decimal_mark` is the one that the kind of file suggests, if any; `decimal_mark_is_certain` if it is no guess."""

    name: str
    columns: list[Column]
    decimal_mark: str | None = None
    decimal_mark_is_certain: bool = False
    warnings: list[Notice] = field(default_factory=list)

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
        return None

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

    def keeping(self, rows: Flags) -> "Table":
        origin = self.origin.keeping(rows)
        return replace(self, columns=[replace(column.keeping(rows), origin=origin) for column in self.columns])
