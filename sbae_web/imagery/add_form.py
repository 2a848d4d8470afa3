"""The form that adds a source of any kind, or from a preset."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from sbae_web.imagery.forms import APPLIES_TO, CATALOGUES, RASTERS, SERVICES, SettingsForm
from sbae_web.imagery.models import Source
from sbae_web.imagery.presets import PRESETS
from sbae_web.imagery.remote.addresses import host_of
from sbae_web.imagery.remote.keys import PLACE, split_key
from sbae_web.projects.models import Project, SurveyDate

WEB_ADDRESS = re.compile(r"https?://[^\s/@]+(/\S*)?")
ASKED_OF = APPLIES_TO | {
    "url": (*SERVICES, "cog", "stac"),
    "file": ("geotiff",),
    "layer": ("wms", "wmts"),
    "collection": ("stac",),
    **{preset.asks: (key,) for key, preset in PRESETS.items() if preset.asks},
    "consent": tuple(key for key, preset in PRESETS.items() if preset.needs_consent),
}


class AddForm(SettingsForm):
    kind = forms.ChoiceField(label=_("Kind"), widget=forms.RadioSelect)
    url = forms.CharField(
        label=_("Address"),
        required=False,
        max_length=4000,
        help_text=_("If the provider gave you a key, write {key} in its place and give it below."),
    )
    file = forms.FileField(label=_("GeoTIFF file"), required=False, widget=forms.FileInput({"accept": ".tif,.tiff"}))
    layer = forms.CharField(
        label=_("Layer"), required=False, max_length=300, help_text=_("Save without it to see the service's layers.")
    )
    collection = forms.CharField(label=_("Collection"), required=False, max_length=300)
    year = forms.IntegerField(label=_("Year of the mosaic"), required=False, min_value=2017, max_value=2100)
    release = forms.IntegerField(
        label=_("Release number"),
        required=False,
        min_value=1,
        max_value=10**9,
        help_text=_("The number after /tile/ in the release's tile address, as Esri's Wayback site gives it."),
    )
    mosaic = forms.SlugField(
        label=_("Mosaic"), required=False, max_length=150, help_text=_("Such as global_monthly_2024_06_mosaic.")
    )
    consent = forms.BooleanField(label=_("Our use of this imagery is within these terms"), required=False)

    def __init__(self, date: SurveyDate | None, data: Any = None, files: Any = None) -> None:
        super().__init__(data and _tidied(data), files, initial={"kind": "xyz" if date else "geotiff"})
        self.date = date
        titles = {**dict(Source.Kind.choices), **{key: preset.title for key, preset in PRESETS.items()}}
        kind = self.fields["kind"]
        assert isinstance(kind, forms.ChoiceField)
        self.offered = [key for key in titles if date or key in (*RASTERS, *CATALOGUES)]
        kind.choices = [(key, titles[key]) for key in self.offered]
        if date:
            self.initial["year"] = date.target.year if date.target.year >= 2017 else None

    def clean(self) -> dict[str, Any]:
        if not (kind := self.cleaned_data.get("kind")):
            return self.cleaned_data
        asked = {field for field, kinds in ASKED_OF.items() if kind in kinds}
        for field in ASKED_OF.keys() - asked:
            self.errors.pop(field, None)
            self.cleaned_data.pop(field, None)
        for field in asked & {"collection", "year", "release", "mosaic"}:
            self.require(field, self.fields[field].error_messages["required"])
        if "file" in asked:
            self.require("file", _("Choose a file."))
        if "consent" in asked:
            self.require("consent", _("This imagery can be added only if its terms allow your use."))
        if kind in RASTERS and not self.date:
            self.require_day_for_strip()
        url = PRESETS[kind].url if kind in PRESETS else self.cleaned_data.get("url", "")
        if "url" in asked and "url" not in self.errors:
            self._check_address(kind, url)
        if PLACE in url:
            self.require("key", _("Give the key. It is not kept when the form comes back with an error."))
        elif self.cleaned_data.get("key"):
            self.add_error("url", _("Write {key} in the address, where the key belongs."))
        return self.cleaned_data

    def _check_address(self, kind: str, url: str) -> None:
        well_formed = WEB_ADDRESS.fullmatch(url) and host_of(url) and PLACE not in url.split("/")[2]
        placeholders = set(re.findall(r"\{([^}]*)\}", url.replace("{-y}", "{y}"))) - {"s", "key"}
        if kind == Source.Kind.XYZ and not (well_formed and placeholders == {"z", "x", "y"}):
            self.add_error("url", _("The address must start with https:// or http:// and hold {z}, {x} and {y}."))
        elif not well_formed:
            self.add_error(
                "url", _("An address must start with https:// or http://, name a host, and hold no user name.")
            )

    def source(self, project: Project) -> Source:
        given = self.cleaned_data
        source = Source(project=project, kind=given["kind"], url=given.get("url", ""))
        source.layer = given.get("layer") or given.get("collection", "")
        source.name = (given["file"].name if given.get("file") else source.layer or host_of(source.url))[:200]
        if preset := PRESETS.get(given["kind"]):
            source.preset, source.kind, source.layer = given["kind"], preset.kind, preset.collection
            source.max_zoom, source.resolution = preset.max_zoom, preset.resolution
            source.name, source.url, source.credit = (
                text.replace(f"<{preset.asks}>", str(given.get(preset.asks)))
                for text in (preset.name, preset.url, preset.credit)
            )
        source.date = None if source.is_catalogue else self.date
        self.apply(source)
        return source


def _tidied(data: Any) -> Any:
    """Move a key out of the address before anything can show that again."""
    data = data.copy()
    data["url"], pasted = split_key(re.sub(r"(?<=://)[^/?#]*@", "@", data.get("url", "").strip()))
    data["key"] = pasted or data.get("key", "")
    return data
