from typing import Any

from django import forms
from django.db.models import Sum
from django.utils.translation import gettext_lazy as _

from estimation import DesignKind
from sbae_web.projects.models import DESIGN_NAMES, Project, SurveyDate
from sbae_web.projects.survey import legends_of
from sbae_web.reports.models import RULE_NAMES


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
    dates = forms.ModelMultipleChoiceField(
        SurveyDate.objects.none(),
        label=_("Dates"),
        to_field_name="key",
        widget=forms.CheckboxSelectMultiple,
        help_text=_("A point counts only if it has a label at every chosen date."),
    )

    def __init__(self, project: Project, **arguments: Any) -> None:
        initial = {
            "design": project.design,
            "area": project.area,
            "unit": project.area_unit,
            "dates": project.dates.all(),
        }
        super().__init__(initial=initial, **arguments)
        self.fields["dates"].queryset = project.dates.all()  # type: ignore[attr-defined]
        if len(legends := [(legend.key, legend.text) for legend in legends_of(project)]) > 1:
            self.fields["legend"] = forms.ChoiceField(label=_("Legend"), choices=legends, required=False)
        self.stratum_total = project.strata.aggregate(total=Sum("size"))["total"]
        self.sizes_give_area = self.stratum_total and project.sizes_are_areas
        if self.sizes_give_area:
            self.fields["area"].help_text = _("Leave it empty to use the sum of the stratum areas.")

    def clean(self) -> None:
        design = self.cleaned_data.get("design")
        if design and DesignKind(design).uses_strata and not self.stratum_total:
            self.add_error("design", _("The project has no stratum areas. A supervisor can upload them under Plots."))
        elif self.cleaned_data.get("area", 0) is None:
            if design == DesignKind.TWO_PHASE or not self.sizes_give_area:
                self.add_error("area", _("Give the area of the region."))
            elif not DesignKind(design or "srs").uses_strata:
                self.cleaned_data["area"] = self.stratum_total
