import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from sbae_web.imagery.models import Source

TILE_ADDRESS = re.compile(r"https?://[^\s/]+/\S*")


class SourceForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Kind"), choices=Source.Kind.choices, initial=Source.Kind.XYZ, widget=forms.RadioSelect
    )
    url = forms.CharField(
        label=_("Address"),
        required=False,
        max_length=2000,
        help_text=_("Such as https://example.org/tiles/{z}/{x}/{y}.jpg. Members' browsers see this address."),
    )
    max_zoom = forms.IntegerField(
        label=_("Deepest zoom level"),
        min_value=1,
        max_value=22,
        initial=18,
        help_text=_("Closer views enlarge the tiles of this level."),
    )
    file = forms.FileField(label=_("GeoTIFF file"), required=False, widget=forms.FileInput({"accept": ".tif,.tiff"}))
    bands = forms.RegexField(
        r"\A[1-9][0-9]{0,2}(([,; ]+[1-9][0-9]{0,2}){2})?\Z",
        strip=True,
        label=_("Bands for red, green and blue"),
        required=False,
        help_text=_("Such as 3, 2, 1. Leave it empty for the first three."),
        error_messages={"invalid": _("Give three band numbers, or one for a grey image.")},
    )
    name = forms.CharField(label=_("Name"), required=False, max_length=200)
    credit = forms.CharField(label=_("Credit shown on the map"), required=False, max_length=300)

    def clean_bands(self) -> list[int]:
        return [int(band) for band in re.findall(r"\d+", self.cleaned_data["bands"])]

    def clean(self) -> dict[str, Any]:
        kind, url = self.cleaned_data.get("kind"), self.cleaned_data.get("url", "")
        if kind == Source.Kind.XYZ:
            placeholders = set(re.findall(r"\{([^}]*)\}", url.replace("{-y}", "{y}"))) - {"s"}
            if not TILE_ADDRESS.fullmatch(url) or placeholders != {"z", "x", "y"}:
                self.add_error("url", _("The address must start with https:// or http:// and hold {z}, {x} and {y}."))
        elif kind and not self.cleaned_data.get("file") and "file" not in self.errors:
            self.add_error("file", _("Choose a file."))
        return self.cleaned_data
