"""The forms for a design's map, for its strata, and for a new campaign."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from sbae_web.files.text import name_key, plain
from sbae_web.projects.forms import DatesField
from sbae_web.sampling.models import Draft


class SourcesForm(forms.Form):
    map = forms.FileField(
        label=_("Map of classes"), required=False, max_length=255, help_text=_("A GeoTIFF, or a file of polygons.")
    )
    map_property = forms.CharField(
        label=_("Property that holds each polygon's class"),
        required=False,
        help_text=_("Needed only if the file has several."),
    )
    boundary = forms.FileField(
        label=_("Boundary of the region"),
        required=False,
        max_length=255,
        help_text=_("GeoJSON, KML, GeoPackage or a zipped shapefile."),
    )
    boundary_property = forms.CharField(
        label=_("Property that names each area"), required=False, help_text=_("Needed only if the file has several.")
    )

    def __init__(self, *, has_frame: bool, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.has_frame = has_frame

    def clean(self) -> None:
        if not (self.errors or self.has_frame or self.cleaned_data["map"] or self.cleaned_data["boundary"]):
            raise forms.ValidationError(_("Choose a map, a boundary, or both."))


class StrataForm(forms.Form):
    buffer = forms.FloatField(label=_("Buffer around change, in metres"), required=False, min_value=0, max_value=1e6)
    crossed = forms.BooleanField(label=_("Give each area of the boundary file its own strata"), required=False)

    def __init__(self, draft: Draft, **arguments: Any) -> None:
        earlier = draft.choices.get("strata", {})
        super().__init__(
            initial={"buffer": earlier.get("buffer") or None, "crossed": earlier.get("crossed")}, **arguments
        )
        self.classes = draft.classes["rows"]
        if not draft.choices["classes"]["boundary"]:
            del self.fields["crossed"]
        for row in self.classes:
            name, label = earlier.get("names", {}).get(row["value"], row["name"][:190]), {"aria-label": row["name"]}
            self.fields[f"name_{row['value']}"] = forms.CharField(
                required=False, max_length=190, initial=name, widget=forms.TextInput(label)
            )
            self.fields[f"change_{row['value']}"] = forms.BooleanField(
                required=False, initial=name in earlier.get("changed", ()), widget=forms.CheckboxInput(label)
            )

    def rows(self) -> list[tuple[dict[str, Any], forms.BoundField, forms.BoundField]]:
        return [(row, self[f"name_{row['value']}"], self[f"change_{row['value']}"]) for row in self.classes]

    def clean(self) -> None:
        if self.errors:
            return
        given, spellings = self.cleaned_data, dict[str, str]()
        names = {
            row["value"]: spellings.setdefault(name_key(given[name.name]), plain(given[name.name]))
            for row, name, _change in self.rows()
        }
        changed = sorted({name for value, name in names.items() if name and given[f"change_{value}"]})
        if bool(changed) != bool(given["buffer"]):
            raise forms.ValidationError(_("A buffer needs both a width and the classes that are change."))
        self.answers = {
            "names": names,
            "changed": changed,
            "buffer": given["buffer"] or 0,
            "crossed": given.get("crossed", False),
        }


class CampaignForm(forms.Form):
    name = forms.CharField(label=_("Project name"), max_length=200)
    dates = DatesField()
