"""The plot design study of a project's labels (FAO 2024, 3.2)."""

from functools import cached_property
from typing import Any

import numpy as np
from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation import Design, DesignKind
from estimation.notices import InputError, Notice
from estimation.plot_study import Pilot, quickest, square_offsets
from qaqc.planning import pilot_points, targets_in
from qaqc.readings import Readings
from sbae_web.labelling.loading import load_labels
from sbae_web.projects.models import Project
from sbae_web.projects.survey import main_legend
from sbae_web.sampling.present import has_equal_chances
from sbae_web.sampling.targets import target_titles

TIMES = ("active_seconds", "between_seconds")
# FAO asks this many of each stratum.
ENOUGH_PLOTS = 30


def _seconds_field(label: Any) -> forms.FloatField:
    help_text = _("Leave it empty to use the recorded times.")
    return forms.FloatField(label=label, required=False, min_value=0, max_value=1e6, help_text=help_text)


class StudyForm(forms.Form):
    target = forms.TypedChoiceField(label=_("Class to estimate"), coerce=int)
    stratum = forms.ChoiceField(label=_("Stratum"), required=False)
    margin = forms.FloatField(label=_("Margin, in percent"), min_value=0.1, max_value=100)
    on_point = _seconds_field(_("Seconds for a point"))
    between_plots = _seconds_field(_("Seconds between plots"))

    def __init__(self, project: Project, data: dict[str, Any]) -> None:
        super().__init__(data={"target": 0, "margin": 10} | data)
        self.project = project
        self.loaded = load_labels(project, main_legend(project), list(project.dates.all()), TIMES)
        self.targets = targets_in(Readings(self.loaded.labels).shares)
        names = dict.fromkeys(filter(None, self.loaded.sample.stratum_names))
        self.fields["target"].choices = list(enumerate(target_titles(project, self.targets)))  # type: ignore[attr-defined]
        self.fields["stratum"].choices = {"": gettext("The whole sample")} | {name: name for name in names}  # type: ignore[attr-defined]

    @cached_property
    def findings(self) -> dict[str, Any]:
        project, sample, given = self.project, self.loaded.sample, self.cleaned_data
        if project.core_points_first:
            raise InputError(Notice("Here only changed plots have all their points labelled, so they are no pilot."))
        plots, hits, readings = pilot_points(self.loaded.labels, self.targets[given["target"]])
        if given["stratum"]:
            chosen = np.array(sample.stratum_names)[plots] == given["stratum"]
            hits, readings = hits[chosen], readings[chosen]
        if given["stratum"] or has_equal_chances(project):
            design = Design.simple(len(hits))
        else:
            design = Design(DesignKind.STRATIFIED, sample.strata().keeping(plots))
        count, offsets = hits.shape[1], project.layout.offsets
        pilot = Pilot(design, hits, offsets if len(offsets) == count else square_offsets(count))
        active, between = (self.loaded.details[name].iloc[readings].astype(float).mean() for name in TIMES)
        on_point = active / count if given["on_point"] is None else given["on_point"]
        between = between if given["between_plots"] is None else given["between_plots"]
        if np.isnan([on_point, between]).any():
            raise InputError(Notice("These labels came without their times. Type the seconds that the work takes."))
        rows = pilot.rows(given["margin"] / 100, on_point, between)
        return {
            "rows": [row | {"hours": float(row["seconds"] or 0) / 3600} for row in rows],
            "best": quickest(rows),
            "components": pilot.components(),
            "mean": pilot.mean,
            "plots": len(hits),
            "points": count,
            "thin": design.strata.counts.min() < ENOUGH_PLOTS,
            "on_point": on_point,
            "between_plots": between,
        }
