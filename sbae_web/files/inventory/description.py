"""What a user says of an inventory, and whether it hangs together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from estimation.notices import InputError, Notice, listed
from sbae_web.files.needs import check_needs
from sbae_web.files.reader import Source

_GROUPED = ("stratum", "strata", "cluster", "area", "per")
_MAPPED = ("intersections", "domain_map")
# What each design can use, and of that what it needs. All take a value and domains.
USES: Mapping[str, Sequence[str]] = {
    "stratified": (*_GROUPED, *_MAPPED),
    "srs": ("cluster", "area", "units", "per", "strata", "intersections"),
    "systematic": ("cluster", "area", "units", "per", "strata", "intersections"),
    "post-stratified": (*_GROUPED, *_MAPPED),
    "two-phase": _GROUPED,
    "poisson": ("probability", "area", "units", "per"),
    "with-replacement": ("probability", "area", "units", "per"),
    "joint": ("probability", "area", "units", "per", "joint", "yates_grundy"),
    "two-stage": (
        *("cluster", "clusters", "total_clusters", "predicted", "cells", "predictors"),
        *("stratum", "strata", "stratum_strips", "units", "area"),
    ),
}
NEEDS: Mapping[str, Sequence[str]] = {"joint": ("joint",), "two-stage": ("cluster", "total_clusters")}
FILES = ("plots", "strata", "intersections", "domain_map", "joint", "clusters", "cells")


@dataclass(frozen=True, kw_only=True)
class Description:
    """Names are those of the options of `sbae inventory`. `files` has the `FILES` that were given.

    Only the pages ask for the `unit` of the values.
    """

    files: Mapping[str, Source]
    value: str
    design: str
    unit: str = ""
    by: str = ""
    per: str = ""
    stratum: str = ""
    cluster: str = ""
    probability: str = ""
    predicted: str = ""
    predictors: Sequence[str] = ()
    stratum_strips: str = ""
    area: float | None = None
    units: int | None = None
    total_clusters: int | None = None
    yates_grundy: bool = False
    confidence: float = 0.95
    encoding: str | None = None
    decimal: str | None = None

    def has(self, name: str) -> bool:
        return name in self.files if name in FILES else bool(getattr(self, name))

    def check(self) -> None:
        """A setting that the design would pass over is refused, lest the user think that it was applied."""
        settings = {name for names in USES.values() for name in names}
        if idle := sorted(name for name in settings - set(USES[self.design]) if self.has(name)):
            text = Notice("The %(design)s design has no use for: %(names)s.", design=self.design, names=_options(idle))
            raise InputError(text)
        if missing := [name for name in NEEDS.get(self.design, ()) if not self.has(name)]:
            raise InputError(
                Notice("The %(design)s design needs: %(names)s.", design=self.design, names=_options(missing))
            )
        for pair in (("units", "strata"), ("clusters", "cells"), ("predicted", "cells"), _MAPPED, ("by", "domain_map")):
            if all(map(self.has, pair)):
                raise InputError(Notice("Give only one of: %(names)s.", names=_options(pair)))
        needs = {"cells": "predictors", "predictors": "cells", "intersections": "by"}
        check_needs(needs | {"stratum_strips": "strata", "domain_map": "strata"}, self.has)


def _options(names: Sequence[str]) -> str:
    return listed("--" + name.replace("_", "-") for name in names)
