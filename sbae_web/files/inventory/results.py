"""An inventory's estimates as rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from estimation.inventory import DomainEstimates, Joint
from estimation.notices import Notice
from estimation.results import Row, with_columns
from sbae_web.files.units import hectares_in, unit_named

KEYS = ("domain", "stratum", "term")


@dataclass
class Findings:
    """`notes` say which estimators were used, and why. `means` are those of the `domains`, with their covariance."""

    confidence: float
    rows: list[Row] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    domains: Sequence[str | None] = ()
    means: Joint | None = None

    def add(self, quantity: str, domains: Iterable[str | None], figures: Joint) -> None:
        keys = ({"quantity": quantity, "domain": domain} for domain in domains)
        self.rows += figures.estimate().rows(keys, self.confidence)

    def add_domains(self, found: DomainEstimates, *, totals: bool = True) -> None:
        """The last that are added give the `means`."""
        first = len(self.rows)
        self.add("mean", found.names, found.mean)
        for row, plots in zip(self.rows[first:], found.plots.tolist(), strict=True):
            row["plots"] = plots
        if totals:
            self.add("total", found.names, found.total)
            self.add("area", found.names, found.area)
        self.warnings += found.warnings
        self.domains, self.means = found.names, found.mean

    def explain_totals(self, area: float | None, column: str = "") -> None:
        """`column` names the sizes; without it or an `area` they count units."""
        if area:
            self.notes.append(Notice("Totals are the mean times the area given, which should be in hectares."))
        elif not column:
            text = Notice(
                "Totals are the mean times the count of units. With values a hectare, multiply them by the hectares "
                "of one unit, or give the area."
            )
            self.notes.append(text)
        else:
            text = Notice(
                "Totals are the mean times the sizes in “%(column)s”. With values a hectare they are right only if "
                "those are hectares; otherwise give the area in hectares.",
                column=column,
            )
            is_other = hectares_in(unit_named(column) or "ha") != 1 or re.search("pixel|weight|count", column.lower())
            (self.warnings if is_other else self.notes).append(text)

    def table(self) -> list[Row]:
        return with_columns(self.rows, KEYS, ("plots",))
