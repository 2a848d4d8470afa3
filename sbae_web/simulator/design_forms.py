"""The designs to compare on a landscape."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np
from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation.simulation import DesignWish, Kind, Shape
from estimation.simulation.clusters import MAX_PLOTS
from sbae_web.accounts.models import User
from sbae_web.common.forms import NumbersField
from sbae_web.common.notices import faults_shown_on
from sbae_web.common.templatetags.sbae import number
from sbae_web.files.simulator.preparing import Facts
from sbae_web.files.simulator.results import variants_of
from sbae_web.projects.forms import NewProjectForm
from sbae_web.simulator.models import Landscape, Simulation
from sbae_web.simulator.services import start_simulation

MOST_DESIGNS, MOST_REPLICATES = 12, 10_000
KINDS = {Kind.GRID.value: _("Grid of clusters"), "random": _("Simple random"), "stratified": _("Stratified random")}
SHAPES = {Shape.L.value: "L", Shape.LINE.value: _("Line"), Shape.SQUARE.value: _("Square")}
FACTORS = {"slope": _("Slope"), "cost": _("Cost"), "volume": _("Volume")}
ALLOCATIONS = {"proportional": _("Proportional"), "equal": _("Equal"), "neyman": _("Neyman")}
ONE_OR_EACH = _("One number, or one for each class: 10 8 6")
# The fields that only one kind of design has, and those that need a layer.
OF_GRID = (
    *("spacing", "shape", "plots", "plot_spacing", "volume_classes", "cost_classes", "slope_limits", "varies_by"),
    *("budgets", "exponent", "unstratified"),
)
KIND_OF = dict.fromkeys(OF_GRID, "grid") | {"size": "random,stratified", "allocation": "stratified"}
LAYER_OF = {"volume_classes": "values", "slope_limits": "elevation"} | dict.fromkeys(
    ("cost_classes", "budgets", "exponent", "unstratified"), "speeds"
)


class DesignForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=60)
    kind = forms.ChoiceField(label=_("Sampling design"), choices=KINDS, initial="grid")
    size = forms.IntegerField(label=_("Number of plots"), min_value=2, initial=1000)
    allocation = forms.ChoiceField(label=_("Allocation"), choices=ALLOCATIONS, initial="proportional")
    spacing = forms.FloatField(label=_("Spacing of the grid, in metres"), min_value=1)
    shape = forms.ChoiceField(label=_("Shape of a cluster"), choices=SHAPES, initial="L")
    plots = NumbersField(
        forms.IntegerField(min_value=1, max_value=MAX_PLOTS),
        label=_("Plots in a cluster"),
        initial=[1],
        help_text=ONE_OR_EACH,
    )
    plot_spacing = NumbersField(forms.FloatField(min_value=1), label=_("Metres between plots"), initial=[250])
    volume_classes = forms.IntegerField(label=_("Volume classes"), min_value=1, max_value=6, initial=1)
    cost_classes = forms.IntegerField(
        label=_("Cost classes"), min_value=1, max_value=6, initial=1, help_text=_("Up to 1 day, up to 2, and so on.")
    )
    slope_limits = NumbersField(
        forms.IntegerField(), label=_("Limits of slope classes"), required=False, help_text=_("In degrees: 10 20")
    )
    varies_by = forms.ChoiceField(label=_("Clusters differ by"), choices=FACTORS, initial="slope")
    budgets = NumbersField(
        forms.FloatField(min_value=1),
        label=_("Budgets"),
        required=False,
        help_text=_("Each is tried: 200000 400000. With none, the whole grid is measured."),
    )
    exponent = forms.FloatField(
        label=_("Exponent t"),
        min_value=0,
        max_value=2,
        initial=0.7,
        help_text=_("A stratum is sampled in proportion to sᵗ / √cost, where s is how much its volume varies."),
    )
    permanent = forms.FloatField(label=_("Permanent, in percent"), min_value=0, max_value=100, initial=25)
    unstratified = forms.BooleanField(label=_("Also try it without strata"), required=False)

    def __init__(self, *, facts: Facts, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["kind"].choices = [each for each in KINDS.items() if facts.strata or each[0] != "stratified"]  # type: ignore[attr-defined]
        for name, layer in LAYER_OF.items():
            if layer not in facts.layers:
                del self.fields[name]
        for name, kinds in KIND_OF.items():
            if self.is_bound and name in self.fields and self["kind"].data not in kinds.split(","):
                self.fields[name].required = False

    def shown(self) -> list[tuple[forms.BoundField, str]]:
        return [(field, KIND_OF.get(field.name, "")) for field in self]

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if self.errors:
            return given
        given = {
            name: value for name, value in given.items() if given["kind"] in KIND_OF.get(name, given["kind"]).split(",")
        }
        asked = {field.name: given[field.name] for field in fields(DesignWish) if field.name in given}
        with faults_shown_on(self):
            given["wish"] = DesignWish(**asked | {"permanent": given["permanent"] / 100})
        return given


DesignForms = forms.formset_factory(DesignForm, extra=0, min_num=1, max_num=MOST_DESIGNS, absolute_max=MOST_DESIGNS)


class ComparisonForm(forms.Form):
    """It holds a form for each design. The buttons `add` and `remove` show it again, changed but unchecked."""

    day_cost = forms.FloatField(label=_("Cost of a crew for a day"), min_value=0.01, required=False)
    focus = forms.ChoiceField(
        label=_("Class of most interest"),
        required=False,
        help_text=_("It is charted, and Neyman's allocation serves it."),
    )
    replicates = forms.IntegerField(label=_("Replicates"), min_value=10, max_value=MOST_REPLICATES, initial=1000)
    seed = forms.IntegerField(label=_("Seed"), min_value=0, max_value=10**9, initial=1)

    def __init__(self, landscape: Landscape, answers: dict[str, Any] | None, data: QueryDict | None = None) -> None:
        self.landscape, self.facts = landscape, landscape.facts
        if data and ("add" in data or "remove" in data):
            sent = data.copy()
            sent.pop("add", None)
            sent.pop("remove", None)
            answers, wanted, data = ComparisonForm(landscape, None, sent).answers(), data.get("remove"), None
            designs = [each for at, each in enumerate(answers["designs"]) if str(at) != wanted]
            added = [] if wanted else [each | {"name": chr(ord("A") + len(designs))} for each in designs[-1:]]
            answers["designs"] = (designs + added)[:MOST_DESIGNS]
        answers = answers or {"designs": [{"name": "A", "spacing": self._usual_spacing()}]}
        super().__init__(data, initial=answers)
        self.designs = DesignForms(
            data, initial=None if data else answers["designs"], form_kwargs={"facts": self.facts}
        )
        for form in self.designs:
            form.empty_permitted = False
        names = self.facts.classes * ("classes" in self.facts.layers)
        self.fields["focus"].choices = [(name, name) for name in names] or [("", gettext("All land"))]  # type: ignore[attr-defined]
        if "speeds" not in self.facts.layers:
            del self.fields["day_cost"]

    def _usual_spacing(self) -> float:
        """A round one that gives about 2,000 points."""
        return float(f"{np.sqrt(self.facts.hectares * 10_000 / 2000):.1g}")

    def answers(self) -> dict[str, Any]:
        designs = [{field.name: field.value() for field in form} for form in self.designs]
        return {field.name: field.value() for field in self} | {"designs": designs}

    def clean(self) -> None:
        if not self.designs.is_valid() or not self.designs.forms:
            raise forms.ValidationError(gettext("Correct the designs below."))
        if self.errors:
            return
        given, self.tried = self.cleaned_data, list[dict[str, Any]]()
        if not given.get("day_cost") and any(form.cleaned_data.get("budgets") for form in self.designs):
            return self.add_error("day_cost", gettext("This is needed with “%(name)s”.") % {"name": gettext("Budgets")})
        target = self.facts.classes.index(given["focus"]) + 1 if given["focus"] else 0
        for design in (form.cleaned_data for form in self.designs):
            budgets, both = design.get("budgets", []), design.get("unstratified", False)
            for budget, is_plain, wish in variants_of(design["wish"], budgets, given.get("day_cost"), both):
                series = design["name"] + f", {gettext('unstratified')}" * is_plain
                name = f"{series} · {number(budget)}" if budget and len(budgets) > 1 else series
                self.tried.append({"name": name, "series": series, "wish": asdict(wish) | {"target": target}})
        if len({design["name"] for design in self.tried}) < len(self.tried):
            self.add_error(None, gettext("Give each design a name of its own, and each budget once."))
        if len(self.tried) > MOST_DESIGNS:
            text = gettext("Compare up to %(limit)s designs at once, counting each budget and each try without strata.")
            self.add_error(None, text % {"limit": MOST_DESIGNS})

    def start(self, user: User) -> Simulation:
        return start_simulation(
            landscape=self.landscape, user=user, answers=self.answers(), designs=self.tried, **self.cleaned_data
        )


class DesignProjectForm(NewProjectForm):
    """The design settles the sampling and the area, and for clusters the points too."""

    def __init__(self, *, is_clustered: bool, **arguments: Any) -> None:
        super().__init__(**arguments)
        of_plots = ("plot_shape", "plot_size", "points_per_side", "core_points_first")
        for name in ("design", "area", "area_unit", *of_plots * is_clustered):
            del self.fields[name]
