"""The form for the plots to add to a sample, with the margins that they should give."""

from typing import Any

import numpy as np
from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation import DesignKind
from estimation.allocation import MAX_PLOTS, Expectations
from estimation.arrays import Floats, Ints
from estimation.intensification import plots_to_add, with_allowance
from estimation.notices import InputError, Notice, listed
from sbae_web.files.drawing import Pattern
from sbae_web.sampling.allocation_form import TARGETS, outlook_of, seed_field
from sbae_web.sampling.models import Draft
from sbae_web.sampling.targets import target_titles

PATTERNS = {
    Pattern.RANDOM.value: _("At random"),
    Pattern.BALANCED.value: _("Spatially balanced"),
    Pattern.SQUARE.value: _("Square grid"),
    Pattern.HEXAGONAL.value: _("Hexagonal grid"),
    Pattern.SQUARE_UNALIGNED.value: _("Square grid, at random within cells"),
    Pattern.HEXAGONAL_UNALIGNED.value: _("Hexagonal grid, at random within cells"),
}


class AdditionForm(forms.Form):
    pattern = forms.ChoiceField(
        label=_("How the new plots fall"), choices=PATTERNS, help_text=_("Best as the first plots did.")
    )
    minimum = forms.IntegerField(label=_("Fewest plots in a stratum"), min_value=2, max_value=MAX_PLOTS, initial=30)
    seed = seed_field()
    allowance = forms.BooleanField(
        label=_("Allow for what no plot has met yet"),
        required=False,
        initial=True,
        help_text=_(
            "It widens these margins and takes more plots. Without it, a rare class tends to come out too small."
        ),
    )

    def __init__(self, draft: Draft, **arguments: Any) -> None:
        project, self.strata, self.present = draft.project, draft.strata["rows"], draft.strata["present"]
        as_before = Pattern.SQUARE if project.design == DesignKind.SYSTEMATIC else Pattern.RANDOM
        initial = {"seed": project.seed, "pattern": (project.drawn or {}).get("pattern", as_before.value)}
        initial |= {"class_a": "0" if self.present["targets"] else "", "margin_a": 10}
        super().__init__(initial=initial | draft.choices.get("plots", {}).get("typed", {}), **arguments)
        self.titles = dict(enumerate(target_titles(project, self.present["targets"])))
        choices = [("", gettext("My own guess")), *self.titles.items()]
        for target in TARGETS:
            title = gettext("Class %(letter)s") % {"letter": target.upper()}
            self.fields[f"class_{target}"] = forms.ChoiceField(label=title, choices=choices, required=False)
            self.fields[f"margin_{target}"] = forms.FloatField(
                label=_("Margin, in percent"), required=False, min_value=0.001, max_value=1000
            )
        for at, row in enumerate(self.strata):
            options: dict[str, Any] = {"required": False, "widget": forms.NumberInput({"aria-label": row["name"]})}
            for target in TARGETS:
                self.fields[f"{target}_{at}"] = forms.FloatField(min_value=0, max_value=100, **options)
            self.fields[f"plots_{at}"] = forms.IntegerField(min_value=0, max_value=MAX_PLOTS, **options)

    def targets(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"class_{target}"], self[f"margin_{target}"]) for target in TARGETS]

    def rows(self) -> list[dict[str, Any]]:
        """Each guess comes with the share that the labels show."""
        chosen = {target: self[f"class_{target}"].value() for target in TARGETS}
        means = {str(number): shares for number, shares in enumerate(self.present["means"])}
        return [
            row
            | {name: self.present[name][at] for name in ("plots", "labelled")}
            | {
                "guesses": [
                    (f"seen_{target}_{at}", means[number][at] if number in means else None, self[f"{target}_{at}"])
                    for target, number in chosen.items()
                ],
                "added": self[f"plots_{at}"],
            }
            for at, row in enumerate(self.strata)
        ]

    def _column(self, name: str) -> Floats:
        return np.array([self.cleaned_data[f"{name}_{at}"] for at in range(len(self.strata))], dtype=float)

    def _in_use(self) -> list[str]:
        given = self.cleaned_data
        return [target for target in TARGETS if given[f"class_{target}"] or np.nansum(self._column(target))]

    def _moments(self, target: str) -> Floats:
        """A typed guess stands in place of the labels."""
        guess, number = self._column(target) / 100, self.cleaned_data[f"class_{target}"]
        seen = np.array([self.present[name][int(number)] for name in ("means", "deviations")] if number else 0, float)
        if number and self.cleaned_data["allowance"]:
            seen[1] = with_allowance(seen[1, :, None], np.array(self.present["labelled"]))[:, 0]
        moments = np.where(np.isnan(guess), seen, [guess, np.sqrt(guess * (1 - guess))])
        if blind := [row["name"] for row, mean in zip(self.strata, moments[0], strict=True) if np.isnan(mean)]:
            text = Notice(
                "These strata have fewer than two labelled plots, so guess their percentage: %(names)s.",
                names=listed(blind),
            )
            raise InputError(text)
        return moments

    def _expected(self) -> Expectations:
        moments = np.array([self._moments(target) for target in self._in_use()]).reshape(-1, 2, len(self.strata))
        areas = np.array([row["hectares"] for row in self.strata])
        return Expectations(areas, moments[:, 0].T, moments[:, 1].T, np.ones(len(areas)))

    def _added(self) -> Ints:
        return np.nan_to_num(self._column("plots")).astype(int)

    def allocated(self) -> dict[str, str]:
        """The form's data, with the plots filled in from the margins. A class with no margin asks for none."""
        margins = np.array([self.cleaned_data[f"margin_{target}"] or np.inf for target in self._in_use()]) / 100
        added = plots_to_add(self._expected(), margins, np.array(self.present["plots"]), self.cleaned_data["minimum"])
        return {name: self.data.get(name, "") for name in self.fields} | {
            f"plots_{at}": str(count) for at, count in enumerate(added)
        }

    def outlook(self) -> dict[str, Any]:
        numbers = [self.cleaned_data[f"class_{target}"] for target in self._in_use()]
        names = [
            self.titles[int(number)] if number else self[f"class_{target}"].label
            for target, number in zip(self._in_use(), numbers, strict=True)
        ]
        expected, present = self._expected(), np.array(self.present["plots"])
        now, then = (outlook_of(names, expected, counts) for counts in (present, present + self._added()))
        classes = [after | {"now": before["margin"]} for before, after in zip(now, then, strict=True)]
        return {"plots": int(self._added().sum()), "classes": classes}

    def answers(self) -> dict[str, Any]:
        added, given = self._added(), self.cleaned_data
        totals = added + self.present["plots"]
        if thin := [row["name"] for row, count in zip(self.strata, totals, strict=True) if count < 2]:
            raise InputError(Notice("Give each stratum at least two plots. Correct: %(names)s.", names=listed(thin)))
        if added.sum() > MAX_PLOTS:
            raise InputError(Notice("Draw from 2 to %(limit)s plots.", limit=MAX_PLOTS))
        return {
            "pattern": given["pattern"],
            "seed": given["seed"],
            "counts": {row["value"]: count for row, count in zip(self.strata, added.tolist(), strict=True)},
            "from_labels": any(given[f"class_{target}"] for target in TARGETS),
            "allowance": given["allowance"],
            "typed": given,
        }
