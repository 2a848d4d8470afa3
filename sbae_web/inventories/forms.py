"""The questions that describe an inventory."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation.notices import InputError
from sbae_web.common.forms import FilesField
from sbae_web.common.notices import localised
from sbae_web.exchange.columns_form import column_field
from sbae_web.files.inventory.cautions import CLUSTER_NAMES, DRAWN_DESIGNS
from sbae_web.files.inventory.description import FILES, NEEDS, USES, Description
from sbae_web.files.tables import STRATUM_NAMES
from sbae_web.files.text import header_key
from sbae_web.inventories.models import Inventory, InventoryFile

DESIGNS = {
    "srs": _("At random, all with the same chance"),
    "systematic": _("On one regular grid"),
    "stratified": _("At random or on a grid, within strata"),
    "post-stratified": _("With the same chance, and sorted into strata afterwards"),
    "two-phase": _("From a larger first sample that was sorted into strata"),
    "poisson": _("Each on its own, with a known probability"),
    "with-replacement": _("In repeated draws, with replacement"),
    "joint": _("In another way, with known joint probabilities"),
    "two-stage": _("Within laser strips that were drawn at random"),
}
# Each with its title, and the names under which it is proposed.
COLUMNS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "value": (_("What was measured"), ("biomass", "agb", "carbon", "volume", "value")),
    "by": (_("Classes to report by"), ("class", "domain", "land_use", "land", "forest_type")),
    "stratum": (_("Stratum"), STRATUM_NAMES),
    "cluster": (_("Cluster or strip"), CLUSTER_NAMES),
    "probability": (_("Probability"), ("probability",)),
    "predicted": (_("Prediction for the plot"), ("predicted",)),
    "per": (_("Also give the ratio to"), ()),
}
FILE_TITLES = {
    "strata": _("Sizes or map of the strata"),
    "intersections": _("Size of each class in each stratum"),
    "domain_map": _("Map of the classes"),
    "joint": _("Joint probabilities"),
    "clusters": _("Sizes of the strips"),
    "cells": _("Or every cell of the strips"),
}
CLASS_SIZES = {
    "": _("No, or only from the plots or another sample"),
    "intersections": _("Yes, in a table by stratum and class"),
    "domain_map": _("Yes, as a map to lay over the map of the strata"),
}
HELP = {
    "strata": _("A size column named “units” counts plot-sized units; any other is an area or a count."),
    "area": _("Totals are the mean times this. Leave it empty to use the sizes of the strata."),
    "joint": _("One row for each pair of plots, with the columns first, second and probability."),
    "clusters": _("With the columns units and predicted_total, for each strip or each strip and stratum."),
    "predictors": _("To fit a model to the cells. Separate columns by commas; log(height) takes a logarithm."),
    "first_phase": _("Each cluster's or plot's id must be that of a labelled plot. Its last class is its stratum."),
}


class UploadForm(forms.Form):
    plots = forms.FileField(label=_("Field plots"), max_length=255, help_text=_("A table with one row a plot."))
    others = FilesField(
        label=_("Other files"), required=False, help_text=_("Any sizes of strata, classes or strips, and maps.")
    )


class InventoryForm(forms.Form):
    """Answers to questions that the design does not ask are dropped."""

    design = forms.ChoiceField(label=_("How were the plots chosen?"), choices=DESIGNS)
    unit = forms.ChoiceField(label=_("Its unit"), choices=[("", _("Choose")), *Inventory.Unit.choices])
    class_sizes = forms.ChoiceField(
        label=_("Are the classes' areas known from a map?"), choices=CLASS_SIZES, required=False
    )
    area = forms.FloatField(label=_("Area of the region"), required=False, min_value=0.001, max_value=1e18)
    units = forms.IntegerField(label=_("Plot-sized units in the region"), required=False, min_value=2, max_value=10**15)
    total_clusters = forms.IntegerField(label=_("Strips in all"), required=False, min_value=2, max_value=10**9)
    predictors = forms.CharField(label=_("Predictors"), required=False, max_length=500)
    stratum_strips = forms.CharField(
        label=_("Column that counts each stratum's strips"), required=False, max_length=200
    )
    yates_grundy = forms.BooleanField(label=_("The number of plots was fixed (Yates-Grundy)"), required=False)
    confidence = forms.TypedChoiceField(
        label=_("Confidence level"), choices={"0.95": "95%", "0.9": "90%", "0.99": "99%"}, coerce=float
    )

    def __init__(self, inventory: Inventory, **arguments: Any) -> None:
        plots, *others = inventory.files.all()
        super().__init__(initial=inventory.answers or proposals(plots, others), **arguments)
        self.inventory = inventory
        for name, (title, _usual) in COLUMNS.items():
            self.fields[name] = column_field(title, _names(plots), "", required=name == "value")
        for name, title in FILE_TITLES.items():
            choices = [("", gettext("None")), *((file.name, file.name) for file in others)]
            self.fields[name] = forms.ChoiceField(label=title, choices=choices, required=False)
        runs = inventory.project.runs.exclude(finished=None).values_list("number", flat=True)
        self.fields["first_phase"] = forms.TypedChoiceField(
            label=gettext("Or take the first phase from"),
            choices=[("", gettext("None")), *((n, gettext("Estimate %(number)s") % {"number": n}) for n in runs)],
            required=False,
            coerce=int,
        )
        for name, text in HELP.items():
            self.fields[name].help_text = text
        self.order_fields(
            [
                *("design", "value", "unit", "by", "stratum", "cluster", "probability", "strata", "first_phase"),
                *("class_sizes", "intersections", "domain_map", "joint", "yates_grundy", "total_clusters", "clusters"),
                *("predicted", "cells", "predictors", "stratum_strips", "units", "area", "per"),
            ]
        )

    @staticmethod
    def designs_using(name: str) -> list[str]:
        if name == "first_phase":
            return ["two-phase"]
        asked = "intersections" if name == "class_sizes" else name
        return [design for design, names in USES.items() if asked in names] or list(USES)

    def shown(self) -> list[tuple[forms.BoundField, str, str]]:
        """Each field, with the designs and the answer on class sizes for which it shows."""
        return [
            (field, ",".join(self.designs_using(field.name)), field.name * (field.name in CLASS_SIZES))
            for field in self
        ]

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if self.errors:
            return given
        design = given["design"]
        answers = {name: value for name, value in given.items() if value and design in self.designs_using(name)}
        sizes = answers.get("class_sizes")
        answers = {name: value for name, value in answers.items() if name == sizes or name not in CLASS_SIZES}
        if sizes == "domain_map":
            answers.pop("by", None)
        needed = [*NEEDS.get(design, ()), *([sizes] if sizes else []), *["by"] * (sizes == "intersections")]
        for name in needed:
            if name not in answers:
                self.add_error(name, self.fields[name].error_messages["required"])
        if "first_phase" in answers and "strata" in answers:
            self.add_error("first_phase", gettext("Choose this or a table of the strata, not both."))
        try:
            if not self.errors:
                description_of(self.inventory, answers).check()
        except InputError as error:
            self.add_error(None, self._in_own_words(localised(error.notices[0])))
        return answers

    def _in_own_words(self, text: str) -> str:
        for name in sorted(self.fields, key=len, reverse=True):
            text = text.replace("--" + name.replace("_", "-"), f"“{self.fields[name].label}”")
        return text


def _names(file: InventoryFile) -> list[str]:
    return file.preview["names"] if file.preview else []


def proposals(plots: InventoryFile, others: list[InventoryFile]) -> dict[str, Any]:
    """From the usual names of columns."""
    own = {header_key(name): name for name in _names(plots)}
    found = {
        role: next((own[key] for key in map(header_key, usual) if key in own), "")
        for role, (_title, usual) in COLUMNS.items()
    }
    for file in others:
        keys = set(map(header_key, _names(file)))
        signs = {
            "joint": {"first", "second"} <= keys,
            "clusters": "predictedtotal" in keys,
            "cells": header_key(found["cluster"]) in keys,
            "intersections": header_key(found["by"]) in keys,
        }
        found.setdefault(next((role for role, fits in signs.items() if fits), "strata"), file.name)
        if found.get("strata") == file.name and not found["stratum"]:
            found["stratum"] = next((own[key] for key in map(header_key, _names(file)[:1]) if key in own), "")
    designs = {"clusters": "two-stage", "cells": "two-stage", "joint": "joint", "probability": "poisson"}
    designs |= {"strata": "stratified", "stratum": "stratified"}
    design = next((design for role, design in designs.items() if found.get(role)), "srs")
    if "design" in own and plots.preview and plots.preview["rows"]:
        drawn = plots.preview["rows"][0][_names(plots).index(own["design"])]
        # Simple samples of several strata may have been joined into one table.
        if drawn in DRAWN_DESIGNS and (drawn != "srs" or design == "poisson"):
            design = "stratified" if drawn == "srs" and found.get("strata") else drawn
    return found | {"design": design, "class_sizes": "intersections" * ("intersections" in found)}


def description_of(inventory: Inventory, answers: dict[str, Any]) -> Description:
    plots, *others = inventory.files.all()
    by_name = {file.name: file.source for file in others}
    files = {"plots": plots.source} | {role: by_name[answers[role]] for role in FILES if role in answers}
    settings = {name: value for name, value in answers.items() if name in Description.__dataclass_fields__}
    settings["predictors"] = [term.strip() for term in answers.get("predictors", "").split(",") if term.strip()]
    return Description(files=files, **settings)


class SelectionForm(forms.Form):
    units = forms.FileField(label=_("Table of all units"), max_length=255)
    design = forms.ChoiceField(
        label=_("Design"), choices={name: DESIGNS[name] for name in ("srs", "poisson", "with-replacement")}
    )
    size = forms.IntegerField(label=_("Plots"), min_value=1, max_value=10**6)
    proportional_to = forms.CharField(label=_("In proportion to the column"), required=False, max_length=200)
    seed = forms.IntegerField(label=_("Seed"), min_value=0, max_value=10**9, initial=1)
