"""A project's sample, in the form that the statistics take."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from django.db.models import QuerySet, Sum

from estimation import InputError, Strata
from estimation.arrays import Floats, Ints
from estimation.notices import Notice, listed
from sbae_web.common.batches import columns_of
from sbae_web.files.doubts import area_doubts
from sbae_web.projects.models import Plot, Project

PLOTS_LOOKED_AT = 200


@dataclass(frozen=True)
class Sample:
    """The plots of the probability sample, ordered by their database `ids`."""

    ids: Ints
    keys: tuple[str, ...]
    stratum_names: list[str | None]
    sizes: dict[str, float]
    # Longitude and latitude, NaN if unknown.
    places: Floats

    @classmethod
    def of(cls, project: Project) -> Self:
        plots = columns_of(project.plots.filter(in_sample=True), ("pk", "key", "stratum", "lon", "lat"))
        ids = plots["pk"].astype(np.int64)
        order = np.argsort(ids)
        strata = list(project.strata.all())
        names = {stratum.pk: stratum.name for stratum in strata}
        return cls(
            ids=ids[order],
            keys=tuple(plots["key"][order].tolist()),
            stratum_names=list(map(names.get, plots["stratum"][order].tolist())),
            sizes={stratum.name: stratum.size for stratum in strata if stratum.size is not None},
            places=np.column_stack([plots[name].astype(float)[order] for name in ("lon", "lat")]),
        )

    def strata(self) -> Strata:
        if not self.sizes:
            raise InputError(Notice("The project has no stratum areas. A supervisor can upload them under Plots."))
        if without := [key for key, name in zip(self.keys, self.stratum_names, strict=True) if name is None]:
            raise InputError(
                Notice("These plots have no stratum: %(plots)s. Upload the plots again with it.", plots=listed(without))
            )
        return Strata.from_names([name or "" for name in self.stratum_names], self.sizes)

    def strata_if_complete(self) -> Strata | None:
        try:
            return self.strata()
        except InputError:
            return None


def columns_in(plots: QuerySet[Plot]) -> list[str]:
    """The names of their own columns, judged by the oldest and the newest plots."""
    rows = plots.values_list("attributes", flat=True)
    return sorted({name for order in ("pk", "-pk") for row in rows.order_by(order)[:PLOTS_LOOKED_AT] for name in row})


def doubts_about_area(project: Project) -> list[Notice]:
    sizes = project.strata.aggregate(total=Sum("size"))["total"] if project.sizes_are_areas else None
    area = project.area or sizes
    return area_doubts(area, project.area_unit, Sample.of(project).places) if area else []
