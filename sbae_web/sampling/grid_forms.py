"""The forms of a two-phase design."""

from typing import Any

import numpy as np
from django import forms
from django.db.models import Count, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation import Strata
from estimation.allocation import MAX_PLOTS
from estimation.arrays import Floats, Ints
from estimation.subsampling import FirstPhase
from sbae_web.common.forms import FilesField
from sbae_web.projects.models import Project
from sbae_web.projects.sample import columns_in
from sbae_web.sampling.allocation_form import seed_field
from sbae_web.sampling.grid_steps import PROBABILITY
from sbae_web.sampling.models import Grid
from sbae_web.sampling.probability import EARLIER, LABELS, SCREENING, scored_plots


def _named_columns(project: Project) -> dict[str, str]:
    return {name: gettext("The column “%(name)s”") % {"name": name} for name in columns_in(scored_plots(project))}


class ProbabilityForm(forms.Form):
    columns = forms.MultipleChoiceField(label=_("Columns"), required=False, widget=forms.CheckboxSelectMultiple)
    rasters = FilesField(
        label=_("Rasters"), required=False, help_text=_("GeoTIFFs, in any projection. Each band becomes a column.")
    )
    training = forms.ChoiceField(
        label=_("Learn from"),
        required=False,
        help_text=_("A column to learn from holds 1 for change, 0 for none, and nothing where that is unknown."),
    )

    def __init__(self, project: Project, **arguments: Any) -> None:
        super().__init__(**arguments)
        columns = _named_columns(project)
        teachers = {"": gettext("Nothing: my one column or raster is the probability")}
        teachers |= {SCREENING: gettext("The screening")} if project.screenings.exists() else {}
        teachers |= {LABELS: gettext("This project's labels")} if project.labelling_began else {}
        teachers |= {EARLIER: gettext("The earlier campaign's labels")} if project.earlier_campaign_id else {}
        self.fields["training"].choices = teachers | columns  # type: ignore[attr-defined]
        self.fields["columns"].choices = {name: name for name in columns}  # type: ignore[attr-defined]
        if not columns:
            del self.fields["columns"]

    def clean(self) -> None:
        columns = self.cleaned_data.setdefault("columns", [])
        if not (self.errors or columns or self.cleaned_data["rasters"]):
            raise forms.ValidationError(_("Choose at least one column or raster."))
        if self.cleaned_data.get("training") in columns:
            raise forms.ValidationError(_("The column to learn from cannot also be a predictor."))


class BasisForm(forms.Form):
    basis = forms.ChoiceField(label=_("Strata from"))
    count = forms.IntegerField(
        label=_("Number of strata"),
        min_value=2,
        max_value=20,
        initial=3,
        help_text=_("For the probability, which is cut by the rule of Dalenius and Hodges."),
    )

    def __init__(self, grid: Grid, **arguments: Any) -> None:
        super().__init__(initial={"basis": grid.basis}, **arguments)
        bases = {PROBABILITY: gettext("The probability of change")} if grid.probability else {}
        bases |= {SCREENING: gettext("The screening")} if grid.project.screenings.exists() else {}
        self.bases = self.fields["basis"].choices = bases | _named_columns(grid.project)  # type: ignore[attr-defined]


class SubsampleForm(forms.Form):
    size = forms.IntegerField(label=_("Number of plots"), min_value=2, max_value=MAX_PLOTS)
    minimum = forms.IntegerField(label=_("Fewest plots in a stratum"), min_value=2, max_value=MAX_PLOTS, initial=30)
    seed = seed_field()

    def __init__(self, grid: Grid, **arguments: Any) -> None:
        self.strata = grid.strata
        sampled = grid.project.strata.annotate(count=Count("plots", filter=Q(plots__in_sample=True)))
        counts = dict(sampled.values_list("name", "count"))
        self.present = np.array([counts.get(row["name"], 0) for row in self.strata])
        sizes, names = np.array([row["points"] for row in self.strata], float), tuple(r["name"] for r in self.strata)
        self.first = FirstPhase(Strata(names, sizes, np.zeros(0, dtype=int)), np.zeros((0, 2)))
        size = int(self.present.sum() or min(600, sizes.sum()))
        super().__init__(initial={"seed": grid.project.seed, "size": size}, **arguments)
        for at, row in enumerate(self.strata):
            widget = forms.NumberInput({"aria-label": row["name"]})
            self.fields[f"share_{at}"] = forms.FloatField(
                min_value=0, max_value=100, initial=float(f"{100 * row['share']:.3g}"), widget=widget
            )
            self.fields[f"plots_{at}"] = forms.IntegerField(
                min_value=0, max_value=MAX_PLOTS, required=False, initial=int(self.present[at]) or None, widget=widget
            )

    def rows(self) -> list[tuple[dict[str, Any], int, list[forms.BoundField]]]:
        return [
            (row, int(self.present[at]), [self[f"share_{at}"], self[f"plots_{at}"]])
            for at, row in enumerate(self.strata)
        ]

    def _shares(self) -> Floats:
        return np.array([self.cleaned_data[f"share_{at}"] for at in range(len(self.strata))]) / 100

    def counts(self) -> Ints:
        return np.array([self.cleaned_data[f"plots_{at}"] or 0 for at in range(len(self.strata))])

    def allocated(self) -> dict[str, str]:
        given = self.cleaned_data
        counts = self.first.allocate(self._shares(), given["size"], given["minimum"], self.present)
        return {name: self.data.get(name, "") for name in self.fields} | {
            f"plots_{at}": str(count) for at, count in enumerate(counts)
        }

    def outlook(self) -> dict[str, Any]:
        margin = self.first.margin(self._shares(), self.counts())
        return {"plots": int(self.counts().sum()), "margin": margin if np.isfinite(margin) else None}
