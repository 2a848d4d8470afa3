"""The forms for what estimates report on: activities, domains and maps."""

from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from qaqc.analysis import NO_ACTIVITY
from sbae_web.projects.models import Project
from sbae_web.projects.snapshot import survey_of
from sbae_web.reports.columns import plot_columns
from sbae_web.reports.models import ActivityDefinition, MapDefinition


class ActivityForm(forms.ModelForm):
    chosen = forms.MultipleChoiceField(error_messages={"required": _("Tick at least one transition.")})

    class Meta:
        model = ActivityDefinition
        fields = ["name", "first_time_only", "by_age"]
        help_texts = {
            "first_time_only": _("With three or more dates, so that shifting cultivation is not counted twice."),
            "by_age": _("For regrowth."),
        }

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.classes = list(self.instance.legend.classes.filter(missing=False))
        self.pairs = {f"{a.number}-{b.number}": [a.code, b.code] for a in self.classes for b in self.classes}
        self.fields["chosen"].choices = [(key, key) for key in self.pairs]  # type: ignore[attr-defined]
        self.initial["chosen"] = [key for key, pair in self.pairs.items() if pair in self.instance.transitions]

    def matrix(self) -> list[tuple[Any, list[tuple[Any, str, bool]]]]:
        ticked = self["chosen"].value() or []
        return [(a, [(b, key := f"{a.number}-{b.number}", key in ticked) for b in self.classes]) for a in self.classes]

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        if (
            name == NO_ACTIVITY
            or self.instance.project.activities.filter(name=name).exclude(pk=self.instance.pk).exists()
        ):
            raise forms.ValidationError(_("“%(value)s” is already there. Choose another name."), params={"value": name})
        return name

    def clean_chosen(self) -> None:
        self.instance.transitions = [self.pairs[key] for key in dict.fromkeys(self.cleaned_data["chosen"])]

    @transaction.atomic
    def save(self, commit: bool = True) -> ActivityDefinition:
        """Maps name their activities, and follow a change of name."""
        old, new = self.initial.get("name"), self.instance.name
        for entry in self.instance.project.maps.filter(of_activities=True) if old else ():
            entry.values = [[value, size, new if meaning == old else meaning] for value, size, meaning in entry.values]
            entry.save()
        return super().save(commit)


def replace_field() -> forms.BooleanField:
    return forms.BooleanField(label=_("Replace the plots' column of this name, if there is one"), required=False)


class DomainsForm(forms.Form):
    column = forms.CharField(label=_("Name"), max_length=100, help_text=_("Such as: Province"))
    file = forms.FileField(
        label=_("File of boundaries"), max_length=255, help_text=_("GeoJSON, KML, GeoPackage or a zipped shapefile.")
    )
    naming = forms.CharField(
        label=_("Property that names each area"), required=False, help_text=_("Needed only if the file has several.")
    )
    replace = replace_field()


class NewMapForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)
    column = forms.ChoiceField(label=_("Its value at each plot"), required=False)
    file = forms.FileField(label=_("Or a GeoTIFF of classes"), required=False, max_length=255)
    replace = replace_field()

    def __init__(self, project: Project, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.fields["column"].choices = {"": gettext("Stratum")} | {name: name for name in plot_columns(project)}  # type: ignore[attr-defined]


class MeaningsForm(forms.Form):
    """For each value of a map: its size, and what it stands for."""

    def __init__(self, definition: MapDefinition, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.definition, survey = definition, survey_of(definition.project)
        classes = [
            (f"c{code}", entry.name)
            for legend in survey.legends
            for code, entry in survey.classes[legend.key].items()
            if not entry.missing
        ]
        activities = [
            *((f"a{entry.name}", entry.name) for entry in definition.project.activities.all()),
            (f"a{NO_ACTIVITY}", gettext("No activity")),
        ]
        choices: list[Any] = [
            ("", "–"),
            (gettext("A class at the last date"), classes),
            (gettext("Activities"), activities),
        ]
        for at, (value, size, meaning) in enumerate(definition.values):
            named = {"aria-label": value}
            self.fields[f"size_{at}"] = forms.FloatField(
                required=False,
                min_value=0,
                max_value=1e18,
                initial=size,
                widget=forms.NumberInput({"step": "any", **named}),
            )
            initial = meaning and "ca"[definition.of_activities] + meaning
            self.fields[f"meaning_{at}"] = forms.ChoiceField(
                choices=choices, required=False, initial=initial, widget=forms.Select(named)
            )

    def rows(self) -> list[tuple[str, forms.BoundField, forms.BoundField]]:
        return [
            (value, self[f"size_{at}"], self[f"meaning_{at}"])
            for at, (value, *_rest) in enumerate(self.definition.values)
        ]

    def clean(self) -> None:
        kinds = {meaning[0] for name, meaning in self.cleaned_data.items() if name.startswith("meaning_") and meaning}
        if len(kinds) > 1:
            raise forms.ValidationError(_("A map shows either classes or activities, not both."))
        self.definition.of_activities = kinds == {"a"}

    def save(self) -> None:
        given = self.cleaned_data
        self.definition.values = [
            [value, given[size.name], given[meaning.name][1:]] for value, size, meaning in self.rows()
        ]
        self.definition.save()
