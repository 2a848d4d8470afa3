from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from sbae_web.projects.models import Project, Stratum


class PlanForm(forms.ModelForm):
    calibrate_again = forms.BooleanField(label=_("Start calibration again"), required=False)

    class Meta:
        model = Project
        fields = [
            *("readings_per_plot", "duplicate_percent", "calibration_target", "calibration_plots"),
            *("call_on_low_confidence", "call_on_no_majority", "disputes_go_to"),
            *("repeat_percent", "gold_percent", "pass_mark"),
        ]
        help_texts = {
            "duplicate_percent": _("A random subsample. 5 to 10% is advised, and at least 100 plots."),
            "calibration_target": _("Leave it empty for no calibration phase."),
            "repeat_percent": _("Shows how well each person agrees with themselves. Repeats never enter an estimate."),
            "pass_mark": _("Leave it empty to make training optional."),
        }

    def changes(self) -> dict[str, Any]:
        changes = {name: self.cleaned_data[name] for name in self.Meta.fields}
        is_new = self.initial["calibration_target"] is None
        if changes["calibration_target"] is not None and (is_new or self.cleaned_data["calibrate_again"]):
            changes |= {"calibration_began": timezone.now(), "calibration_ended": None}
        return changes


StratumShares = forms.modelformset_factory(Stratum, fields=["duplicate_percent"], extra=0, edit_only=True)


class TextForm(forms.Form):
    text = forms.CharField(max_length=2000, required=False)

    def value(self) -> str:
        return self.cleaned_data["text"] if self.is_valid() else ""
