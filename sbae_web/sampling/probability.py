"""Gives each plot, and each point of the dense grid, a probability of change (FAO 2024, 5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import QuerySet

from estimation.arrays import Floats
from estimation.notices import InputError, Notice
from estimation.stacking import stack
from qaqc.planning import changed_shares
from qaqc.readings import Readings
from sbae_web.common.batches import columns_of
from sbae_web.common.bulk import update_columns
from sbae_web.files.measures import as_changes, as_measures, as_probability, measures_at
from sbae_web.labelling.loading import load_labels
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.survey import main_legend
from sbae_web.sampling.models import Verdict

# What a classifier can learn from, besides a column. No column's name starts like these.
SCREENING, LABELS, EARLIER = " screening", " labels", " earlier"


def scored_plots(project: Project) -> QuerySet[Plot]:
    return project.plots.exclude(in_sample=False, grid_order=None)


@dataclass
class Scoring:
    """Without `training`, the one predictor is itself the probability."""

    project: Project
    columns: Sequence[str]
    rasters: Sequence[tuple[Path, str]]
    training: str

    def __post_init__(self) -> None:
        found = columns_of(scored_plots(self.project), ("pk", "lon", "lat", "attributes"), convert=True)
        order = np.argsort(found["pk"])
        self.ids, self.attributes = found["pk"][order].astype(np.int64), found["attributes"][order].tolist()
        lons, lats = (found[name][order].astype(float) for name in ("lon", "lat"))
        self.bands = {
            band: values for path, name in self.rasters for band, values in measures_at(path, name, lons, lats).items()
        }
        predictors = {name: as_measures(_cells(self.attributes, name), name) for name in self.columns} | self.bands
        self.facts: dict[str, Any] = {"predictors": list(predictors)}
        if self.training:
            self.probability = self._stacked(predictors)
        elif len(predictors) == 1:
            ((name, values),) = predictors.items()
            self.probability = as_probability(values, name)
        else:
            raise InputError(Notice("Several predictors need labelled plots to learn from. Choose which."))
        self.facts["unknown"] = int(np.isnan(self.probability).sum())

    def _stacked(self, predictors: dict[str, Floats]) -> Floats:
        table, changes = np.column_stack(list(predictors.values())), self._changes()
        if self.training == EARLIER:
            more, known = self._earlier(list(predictors))
            table, changes = np.vstack([table, more]), np.concatenate([changes, known])
        labelled = np.isfinite(changes)
        stacked = stack(table, labelled, changes[labelled] > 0, self.project.seed)
        self.facts |= {"trained_on": int(labelled.sum()), "auc": stacked.auc}
        return stacked.probability[: len(self.ids)]

    def _changes(self) -> Floats:
        """For each plot: above 0 if it changed, and NaN if that is not known."""
        if self.training == SCREENING:
            answers = {Verdict.Value.CHANGE.value: 1.0, Verdict.Value.STABLE.value: 0.0}
            known = pd.Series(dict(self.project.screenings.values_list("plot", "verdict")), dtype=object).map(answers)
        elif self.training in (LABELS, EARLIER):
            known = _labelled_changes(self.project) if self.training == LABELS else pd.Series(dtype=float)
        else:
            return as_changes(_cells(self.attributes, self.training), self.training)
        return known.reindex(self.ids).to_numpy(dtype=float)

    def _earlier(self, names: list[str]) -> tuple[Floats, Floats]:
        assert self.project.earlier_campaign
        known = _labelled_changes(self.project.earlier_campaign)
        by_plot = dict(self.project.earlier_campaign.plots.filter(in_sample=True).values_list("pk", "attributes"))
        attributes = [by_plot.get(plot, {}) for plot in known.index]
        return np.column_stack([as_measures(_cells(attributes, name), name) for name in names]), known.to_numpy()

    def store(self) -> None:
        """The rasters' values stay with the plots, as columns."""
        chances = [None if value != value else value for value in self.probability.tolist()]
        update_columns(Plot, self.ids.tolist(), change_probability=chances)
        if self.bands:
            current = dict(scored_plots(self.project).values_list("pk", "attributes"))
            cells = zip(
                *(["" if v != v else f"{v:.9g}" for v in band.tolist()] for band in self.bands.values()), strict=True
            )
            texts = [
                current.get(plot, {}) | dict(zip(self.bands, row, strict=True))
                for plot, row in zip(self.ids.tolist(), cells, strict=True)
            ]
            update_columns(Plot, self.ids.tolist(), attributes=texts)
        self.project.mark_changed()


def _cells(attributes: list[dict[str, str]], name: str) -> list[str]:
    return [row.get(name, "") for row in attributes]


def _labelled_changes(project: Project) -> pd.Series:
    loaded = load_labels(project, main_legend(project), list(project.dates.all()))
    return pd.Series(changed_shares(Readings(loaded.labels)), index=loaded.sample.ids)
