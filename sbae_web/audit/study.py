"""Everything that an estimate is computed from. The site, `sbae estimate` and `sbae verify` all compute through it."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from estimation import Activity, DesignKind, Dominance, Result, Strata
from estimation.arrays import Floats, Ints
from estimation.emissions import Stocks
from estimation.notices import Notice
from qaqc import Labels, Options, Rule, estimate_areas

NO_DOMAIN = "(blank)"


def as_domains(names: list[str], warnings: list[Notice]) -> list[str]:
    """Plots with no name become a domain of their own, which a warning counts."""
    if blank := names.count(""):
        warnings.append(Notice("Plots with no domain, reported as “(blank)”: %(count)s.", count=blank))
    return [name or NO_DOMAIN for name in names]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All but what differs by plot. `dataclasses.asdict` gives the JSON form, which runs and bundles store."""

    design: str
    rule: str = Rule.FIRST.value
    confidence: float = 0.95
    area: float | None = None
    unit: str = ""
    # Lists of [name, size], since JSON stores may reorder the keys of an object.
    stratum_sizes: list[Any] = field(default_factory=list)
    post_stratum_sizes: list[Any] = field(default_factory=list)
    options: Options = field(default_factory=Options)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        options = dict(stored["options"])
        options["activities"] = [Activity(**activity) for activity in options["activities"]]
        options["dominance"] = options["dominance"] and Dominance(**options["dominance"])
        options["stocks"] = Stocks(**options["stocks"]) if options.get("stocks") else None
        return replace(cls(**stored), options=Options(**options))


@dataclass(frozen=True)
class Study:
    """`plots` holds any of the columns stratum, post_stratum, domain, lon and lat, in the order of `labels.plots`."""

    settings: Settings
    labels: Labels
    plots: dict[str, list[Any]] = field(default_factory=dict)
    mapped: Ints | None = None
    image_years: Floats | None = None
    against: Labels | None = None

    def strata(self) -> Strata | None:
        sizes = self.settings.stratum_sizes
        return Strata.from_names(self.plots["stratum"], dict(sizes)) if sizes else None

    def post_strata(self) -> Strata | None:
        sizes = self.settings.post_stratum_sizes
        return Strata.from_names(self.plots["post_stratum"], dict(sizes)) if sizes else None

    def compute(self) -> Result:
        settings = self.settings
        return estimate_areas(
            self.labels,
            design=DesignKind(settings.design),
            strata=self.strata(),
            area=settings.area,
            rule=Rule(settings.rule),
            confidence=settings.confidence,
            domains=self.plots.get("domain"),
            post_strata=self.post_strata(),
            mapped=self.mapped,
            image_years=self.image_years,
            against=self.against,
            options=settings.options,
        )
