"""An inventory's estimates as rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from estimation.inventory import DomainEstimates, Joint
from estimation.notices import Notice
from estimation.results import Row, with_columns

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

    def table(self) -> list[Row]:
        return with_columns(self.rows, KEYS, ("plots",))
