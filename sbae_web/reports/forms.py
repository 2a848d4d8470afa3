"""The form on which an analyst asks for an estimate."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from sbae_web.accounts.models import User
from sbae_web.files.text import name_key
from sbae_web.labelling.models import RULE_NAMES
from sbae_web.projects.models import DESIGN_NAMES, Project, Role
from sbae_web.projects.survey import legend_by_key, legends_of
from sbae_web.reports.columns import plot_columns
from sbae_web.reports.services import Wishes

PROTOCOLS = {
    "points": _("Point labels"),
    "dominance": _("Point labels, and dominance classes beside them"),
    "proportions": _("Plot proportions: net change only"),
}
MAIN_FIELDS = ("design", "rule", "area", "unit", "confidence", "dates", "legend")


class EstimateForm(forms.Form):
    design = forms.ChoiceField(label=_("Design"), choices=DESIGN_NAMES)
    rule = forms.ChoiceField(label=_("Whose labels count"), choices=RULE_NAMES)
    area = forms.FloatField(
        label=_("Total area"),
        required=False,
        min_value=0.001,
        max_value=1e18,
        widget=forms.NumberInput({"step": "any"}),
    )
    unit = forms.CharField(label=_("Unit of area"), max_length=20)
    confidence = forms.TypedChoiceField(
        label=_("Confidence level"), coerce=float, choices={"0.9": "90%", "0.95": "95%", "0.99": "99%"}, initial="0.95"
    )
    dates = forms.MultipleChoiceField(
        label=_("Dates"),
        widget=forms.CheckboxSelectMultiple,
        help_text=_("A point counts only if it has a label at every chosen date."),
    )
    legend = forms.ChoiceField(label=_("Legend"), required=False)
    domain = forms.ChoiceField(label=_("Also report by"), required=False)
    map = forms.ChoiceField(label=_("Check the accuracy of"), required=False)
    post_strata = forms.ChoiceField(label=_("Post-stratify by"), required=False)
    against = forms.TypedChoiceField(
        label=_("Compare with the same plots in"), coerce=int, empty_value=None, required=False
    )
    protocol = forms.ChoiceField(label=_("Labelling protocol"), choices=PROTOCOLS, required=False)
    threshold = forms.FloatField(
        label=_("Dominance threshold, in percent"), required=False, initial=30, min_value=1, max_value=100
    )
    hierarchy = forms.CharField(
        label=_("Hierarchy of classes"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("One class a line. Leave it empty for the legend's order."),
    )
    interpolate = forms.BooleanField(
        label=_("Also interpolate from the image dates to the target dates"), required=False
    )

    def __init__(self, project: Project, user: User, **arguments: Any) -> None:
        dates = {date.key: date.label for date in project.dates.all()}
        super().__init__(
            initial={"design": project.design, "area": project.area, "unit": project.area_unit, "dates": list(dates)},
            **arguments,
        )
        self.project, none = project, {"": "–"}
        maps = none | {entry.name: entry.name for entry in project.maps.all()}
        others = Project.objects.filter(memberships__user=user, memberships__role=Role.ANALYST).exclude(pk=project.pk)
        choices: dict[str, Any] = {
            "dates": dates,
            "legend": {legend.key: legend.text for legend in legends_of(project)},
            "domain": none | {name: name for name in plot_columns(project)},
            "map": maps,
            "post_strata": maps,
            "against": none | {str(other.pk): other.name for other in others},
        }
        for name, options in choices.items():
            self.fields[name].choices = options  # type: ignore[attr-defined]
            if len(options) < 2:
                del self.fields[name]
        self.strata = [stratum.name for stratum in project.strata.all() if stratum.size]
        for at, name in enumerate(self.strata):
            partners = none | {other: other for other in self.strata if other != name}
            self.fields[f"merge_{at}"] = forms.ChoiceField(
                label=gettext("Merge “%(name)s” with") % {"name": name}, choices=partners, required=False
            )
        if self.strata and project.sizes_are_areas:
            self.fields["area"].help_text = _("Leave it empty to use the sum of the stratum areas.")

    def groups(self) -> dict[str, list[forms.BoundField]]:
        groups: dict[str, list[forms.BoundField]] = {"main": [], "merges": [], "more": []}
        for field in self:
            groups[
                "main" if field.name in MAIN_FIELDS else "merges" if field.name.startswith("merge_") else "more"
            ].append(field)
        return groups

    def clean_hierarchy(self) -> list[str]:
        classes = legend_by_key(self.project, self.cleaned_data.get("legend")).classes.all()
        codes = {name_key(text): entry.code for entry in classes for text in (entry.name, entry.code)}
        names = [line.strip() for line in self.cleaned_data["hierarchy"].splitlines() if line.strip()]
        if unknown := [name for name in names if name_key(name) not in codes]:
            raise forms.ValidationError(
                _("The hierarchy has classes that the labels do not have: %(names)s."),
                params={"names": ", ".join(unknown)},
            )
        return [codes[name_key(name)] for name in names]

    def wishes(self) -> Wishes:
        group_of = {name: [name] for name in self.strata}
        for at, name in enumerate(self.strata):
            if partner := self.cleaned_data[f"merge_{at}"]:
                merged = [other for other in self.strata if other in group_of[name] + group_of[partner]]
                group_of |= dict.fromkeys(merged, merged)
        given = {name: value for name, value in self.cleaned_data.items() if value and not name.startswith("merge_")}
        return Wishes(
            **given, merges=[group for name, group in group_of.items() if len(group) > 1 and name == group[0]]
        )
