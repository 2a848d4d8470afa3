"""The form for a sample's size, allocation and pattern, with the margins that they should give."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation.allocation import MAX_PLOTS, Allocator, Expectations, Method
from estimation.arrays import Ints
from estimation.notices import InputError, Notice, listed
from sbae_web.files.drawing import Pattern
from sbae_web.sampling.models import Draft

METHODS = {
    Method.NEYMAN.value: _("Neyman: the smallest margin"),
    Method.OPTIMAL.value: _("Optimal for the costs"),
    Method.PROPORTIONAL.value: _("Proportional to area"),
    Method.EQUAL.value: _("The same in each stratum"),
}
GOALS = {"size": _("Number of plots"), "margin": _("Margin, in percent"), "budget": _("Budget")}
SCHEMES = {
    "stratified:random": _("Stratified random"),
    "stratified:balanced": _("Stratified, spatially balanced"),
    "stratified:square": _("Stratified, with a square grid in each stratum"),
    "equal:random": _("Simple random"),
    "equal:balanced": _("Equal chances, spatially balanced"),
    "equal:square": _("Square grid"),
    "equal:hexagonal": _("Hexagonal grid"),
    "equal:square-unaligned": _("Square grid, at random within cells"),
    "equal:hexagonal-unaligned": _("Hexagonal grid, at random within cells"),
}
# The classes whose margins can be planned for.
TARGETS = ("a", "b", "c")


def seed_field() -> forms.IntegerField:
    return forms.IntegerField(
        label=_("Random seed"), min_value=0, max_value=2**31, help_text=_("The same seed gives the same plots.")
    )


def outlook_of(names: Sequence[object], expected: Expectations, counts: Ints) -> list[dict[str, Any]]:
    """Each class's expected area and margin."""
    with np.errstate(invalid="ignore"):
        margins = expected.margins(counts).tolist()
    return [
        {"name": name, "area": mean * expected.areas.sum(), "margin": margin if np.isfinite(margin) else None}
        for name, mean, margin in zip(names, expected.mean, margins, strict=False)
    ]


class AllocationForm(forms.Form):
    goal = forms.ChoiceField(label=_("Start from"), choices=GOALS)
    amount = forms.FloatField(label=_("Amount"), min_value=0.001, max_value=1e15, initial=600)
    method = forms.ChoiceField(label=_("Allocation"), choices=METHODS, initial=Method.PROPORTIONAL.value)
    minimum = forms.IntegerField(label=_("Fewest plots in a stratum"), min_value=2, max_value=MAX_PLOTS, initial=30)
    scheme = forms.ChoiceField(label=_("Design"), choices=SCHEMES)
    seed = seed_field()

    def __init__(self, draft: Draft, **arguments: Any) -> None:
        self.strata = draft.strata["rows"]
        super().__init__(
            initial={"seed": draft.project.seed} | draft.choices.get("plots", {}).get("typed", {}), **arguments
        )
        for at, row in enumerate(self.strata):
            options: dict[str, Any] = {"required": False, "widget": forms.NumberInput({"aria-label": row["name"]})}
            for target in TARGETS:
                self.fields[f"{target}_{at}"] = forms.FloatField(min_value=0, max_value=100, **options)
            self.fields[f"cost_{at}"] = forms.FloatField(min_value=1e-6, max_value=1e12, initial=1, **options)
            self.fields[f"plots_{at}"] = forms.IntegerField(min_value=0, max_value=MAX_PLOTS, **options)

    def rows(self) -> list[tuple[dict[str, Any], list[forms.BoundField]]]:
        names = (*TARGETS, "cost", "plots")
        return [(row, [self[f"{name}_{at}"] for name in names]) for at, row in enumerate(self.strata)]

    def _column(self, name: str, blank: float = 0) -> list[float]:
        return [self.cleaned_data[f"{name}_{at}"] or blank for at in range(len(self.strata))]

    def _targets(self) -> list[str]:
        return [target for target in TARGETS if any(self._column(target))]

    def _expected(self) -> Expectations:
        shares = np.array([self._column(target) for target in self._targets() or TARGETS[:1]]).T / 100
        areas = np.array([row["hectares"] for row in self.strata])
        return Expectations.of_shares(areas, shares, np.array(self._column("cost", blank=1)))

    def allocated(self) -> dict[str, str]:
        """The form's data, with the plots filled in from the goal."""
        given, expected = self.cleaned_data, self._expected()
        allocator = Allocator(expected, Method(given["method"]), given["minimum"])
        if not self._is_stratified:
            allocator = Allocator(expected.pooled(), Method.PROPORTIONAL, minimum=2)
        if given["goal"] == "margin":
            counts = allocator.for_margin(given["amount"] / 100)
        elif given["goal"] == "budget":
            counts = allocator.for_budget(given["amount"])
        else:
            counts = allocator.allocate(round(given["amount"]))
        if not self._is_stratified:
            counts = Allocator(expected, Method.PROPORTIONAL).allocate(int(counts.sum()))
        return {name: self.data.get(name, "") for name in self.fields} | {
            f"plots_{at}": str(count) for at, count in enumerate(counts)
        }

    @property
    def _is_stratified(self) -> bool:
        return self.cleaned_data["scheme"].startswith("stratified:")

    def _counts(self) -> Ints:
        return np.array(self._column("plots"), dtype=int)

    def outlook(self) -> dict[str, Any]:
        """The plots, their cost, and for each class its expected area and margin."""
        expected, counts = self._expected(), self._counts()
        if not self._is_stratified:
            expected, counts = expected.pooled(), counts.sum(keepdims=True)
        names = [gettext("Class %(letter)s") % {"letter": target.upper()} for target in self._targets()]
        classes = outlook_of(names, expected, counts)
        return {"plots": int(counts.sum()), "cost": float(counts @ expected.costs), "classes": classes}

    def answers(self) -> dict[str, Any]:
        counts = self._counts().tolist()
        thin = [row["name"] for row, count in zip(self.strata, counts, strict=True) if count < 2]
        if thin and self._is_stratified:
            raise InputError(Notice("Give each stratum at least two plots. Correct: %(names)s.", names=listed(thin)))
        if not 2 <= sum(counts) <= MAX_PLOTS:
            raise InputError(Notice("Draw from 2 to %(limit)s plots.", limit=MAX_PLOTS))
        by_value = {row["value"]: count for row, count in zip(self.strata, counts, strict=True)}
        return {
            "pattern": Pattern(self.cleaned_data["scheme"].partition(":")[2]).value,
            "seed": self.cleaned_data["seed"],
            "size": sum(counts),
            "counts": by_value if self._is_stratified else None,
            "typed": self.cleaned_data,
        }
