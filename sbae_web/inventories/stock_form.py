"""The carbon stock of each class, typed in or taken from an inventory."""

from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

import numpy as np
from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation import Stocks
from estimation.emissions import DEFAULT_CARBON_FRACTION, MAX_ROOT_SHOOT, NO_PERCENT, Transition
from estimation.notices import InputError, Notice, listed
from sbae_web.accounts.models import User
from sbae_web.common.figures import Figures
from sbae_web.common.notices import localised, restored
from sbae_web.files.text import name_key
from sbae_web.files.units import hectares_in
from sbae_web.inventories.models import Inventory
from sbae_web.reports.models import EstimateRun
from sbae_web.reports.services import start_emissions

UNITS = (Inventory.Unit.BIOMASS, Inventory.Unit.CARBON)
FIGURES = {
    "stock": _("Stock above ground"),
    "se": _("Its standard error"),
    "root_shoot": _("Root-to-shoot ratio"),
    "root_shoot_se": _("The ratio's standard error"),
}


@dataclass(frozen=True)
class Measured:
    """A mean of an inventory, and its position among that inventory's means."""

    inventory: Inventory
    at: int
    line: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.inventory}: {self.line['domain'] or gettext('Whole region')}"


class StockForm(forms.Form):
    unit = forms.ChoiceField(label=_("Unit of the stocks"), choices=[(unit.value, unit.label) for unit in UNITS])
    carbon_fraction = forms.FloatField(
        label=_("Carbon fraction of dry biomass"), initial=DEFAULT_CARBON_FRACTION, min_value=0.01, max_value=1
    )
    carbon_fraction_se = forms.FloatField(label=_("Its standard error"), initial=0, min_value=0, max_value=0.5)
    seed = forms.IntegerField(label=_("Seed"), initial=1, min_value=0, max_value=10**9)

    def __init__(self, run: EstimateRun, chosen: Inventory | None = None, **arguments: Any) -> None:
        """Only the stocks of a `chosen` inventory are proposed, whatever was used the last time."""
        self.run, self.classes = run, {entry["code"]: entry["name"] for entry in run.facts["classes"]}
        newest_first = chain([run.facts], run.project.runs.values_list("facts", flat=True).iterator(10))
        remembered: Any = next((facts["stock_answers"] for facts in newest_first if "stock_answers" in facts), {})
        super().__init__(initial=dict(remembered), **arguments)
        self.measured = {
            f"{inventory.number}-{at}": Measured(inventory, at, line)
            for inventory in run.project.inventories.exclude(finished=None)
            if inventory.answers.get("unit") in [unit.value for unit in UNITS]
            for at, domain in enumerate(inventory.means["domains"])
            if (line := Figures(inventory.rows).one("mean", domain=domain)) and line["se"] is not None
        }
        choices = [("", gettext("Typed in"))] + [
            (key, f"{mean} ({mean.line['estimate']:.1f} {mean.inventory.answers['unit']})")
            for key, mean in self.measured.items()
        ]
        self.fields["unit"].initial = next(
            (mean.inventory.answers["unit"] for mean in self.measured.values()), UNITS[0].value
        )
        for code, name in self.classes.items():
            alike = (
                key
                for key, mean in self.measured.items()
                if chosen in (None, mean.inventory)
                and name_key(mean.line["domain"] or "") in map(name_key, (code, name))
            )
            self.fields[f"source-{code}"] = forms.ChoiceField(choices=choices, required=False, initial=next(alike, ""))
            for figure in FIGURES:
                self.fields[f"{figure}-{code}"] = forms.FloatField(
                    required=False, min_value=0, max_value=None if "root" in figure else 1e5
                )
            for figure, title in {"source": _("Source"), **FIGURES}.items():
                self.fields[f"{figure}-{code}"].widget.attrs["aria-label"] = f"{name}: {title}"
        if chosen:
            self._propose(chosen.answers["unit"])

    def _propose(self, unit: str) -> None:
        """A typed stock stays only if the chosen inventory lacks its class, and has its unit."""
        for code in self.classes:
            self.initial.pop(f"source-{code}", None)
            if self.fields[f"source-{code}"].initial or self.initial.get("unit") != unit:
                self.initial.update({f"stock-{code}": None, f"se-{code}": None})
        self.initial["unit"] = unit

    def obstacle(self) -> str:
        """Why no stocks could give this estimate's emissions, if so."""
        if self.run.settings["options"]["proportions_only"] or len(self.run.facts["dates"]) < 2:
            return gettext("Emissions need transitions, and so points labelled at two or more dates.")
        if not hectares_in(self.run.settings["unit"]):
            return gettext("Emissions need areas in a known unit, such as ha, km2 or acres.")
        return ""

    def rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [
            (name, [self[f"{figure}-{code}"] for figure in ("source", *FIGURES)]) for code, name in self.classes.items()
        ]

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if obstacle := self.obstacle():
            raise forms.ValidationError(obstacle)
        for code in () if self.errors else self.classes:
            source, stock = given[f"source-{code}"], given[f"stock-{code}"]
            if source and (stock is not None or given[f"se-{code}"] is not None):
                self.add_error(f"stock-{code}", gettext("Type a stock or take it from an inventory, not both."))
            for figure in ["se"] * bool(stock and not source) + ["root_shoot"] * bool(source or stock):
                if given[f"{figure}-{code}"] is None:
                    self.add_error(f"{figure}-{code}", gettext("Fill this in. Write 0 for none."))
            for name in (f"root_shoot-{code}", f"root_shoot_se-{code}"):
                if (given.get(name) or 0) > MAX_ROOT_SHOOT:
                    self.add_error(name, localised(NO_PERCENT))
        return given

    def start(self, user: User) -> EstimateRun:
        given = self.cleaned_data
        used = {self.measured[key].inventory for code in self.classes if (key := given[f"source-{code}"])}
        warnings = [
            Notice("Inventory %(number)s: %(problem)s", number=inventory.number, problem=restored(warning))
            for inventory in sorted(used, key=str)
            for warning in inventory.warnings
        ]
        stocks = self._stocks()
        stocks.refuse_missing(self._changes(), self.classes)
        return start_emissions(run=self.run, user=user, stocks=stocks, answers=given, warnings=warnings)

    def _changes(self) -> list[Transition]:
        """Those that were seen and count: the activities', or with no activities all."""
        figures, activities = Figures(self.run.rows), self.run.settings["options"]["activities"]
        counted = {tuple(pair) for activity in activities for pair in activity["transitions"]}
        seen = [
            (line["from"], line["to"])
            for start, end in pairwise(self.run.facts["dates"])
            for line in figures.matching("transition", domain=None, date_from=start, date_to=end)
            if line["estimate"] and line["from"] != line["to"]
        ]
        return [pair for pair in seen if pair in counted or not activities]

    def _stocks(self) -> Stocks:
        given = self.cleaned_data
        codes = [code for code in self.classes if given[f"source-{code}"] or given[f"stock-{code}"] is not None]
        if not codes:
            raise InputError(
                Notice(
                    "These classes have no carbon stock: %(names)s. Give each one; write 0 for none.",
                    names=listed(self.classes.values()),
                )
            )
        typed = {figure: [given[f"{figure}-{code}"] or 0.0 for code in codes] for figure in FIGURES}
        taken = {at: self.measured[key] for at, code in enumerate(codes) if (key := given[f"source-{code}"])}
        if others := [
            f"{mean} ({mean.inventory.answers['unit']})"
            for mean in taken.values()
            if mean.inventory.answers["unit"] != given["unit"]
        ]:
            raise InputError(
                Notice(
                    "The units are mixed: the stocks are in %(unit)s, unlike %(names)s.",
                    unit=given["unit"],
                    names=listed(others),
                )
            )
        covariance, freedoms = np.diag(np.square(typed["se"])), []
        for at, mean in taken.items():
            typed["stock"][at], means = mean.line["estimate"], mean.inventory.means
            freedoms.append(max(1, min(means["degrees_of_freedom"], mean.line["plots"] - 1)))
            for other, twin in taken.items():
                if twin.inventory == mean.inventory:
                    covariance[at, other] = means["covariance"][mean.at][twin.at]
        return Stocks(
            classes=codes,
            means=typed["stock"],
            covariance=covariance.tolist(),
            root_shoot=typed["root_shoot"],
            root_shoot_se=typed["root_shoot_se"],
            are_carbon=given["unit"] == Inventory.Unit.CARBON,
            carbon_fraction=given["carbon_fraction"],
            carbon_fraction_se=given["carbon_fraction_se"],
            # Those of the class that holds most, whose error counts most.
            degrees_of_freedom=freedoms[int(np.argmax([typed["stock"][at] for at in taken]))] if taken else None,
            sources=[str(taken.get(at, "")) for at in range(len(codes))],
            hectares=hectares_in(self.run.settings["unit"]),
            seed=given["seed"],
        )
