"""The settings of a source, and the form that edits them."""

import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from sbae_web.imagery.bounds import MAX_ZOOM
from sbae_web.imagery.fields import BandsField, StretchField
from sbae_web.imagery.models import Source
from sbae_web.projects.models import SurveyDate

RASTERS = ("geotiff", "cog")
CATALOGUES = ("stac", "earth-search", "planetary-landsat")
SERVICES = ("xyz", "wms", "wmts")
# The kinds and presets to which each setting applies. A mosaic has no day, and nor has a Wayback release.
APPLIES_TO = {
    "key": (*SERVICES, "cog", "stac", "planet"),
    "max_zoom": ("xyz", "wms", "wayback"),
    **dict.fromkeys(("bands", "near_infrared", "false_colour", "cloud_band", "zero"), RASTERS),
    "stretch": (*RASTERS, *CATALOGUES),
    "window": CATALOGUES,
    "acquired": (*SERVICES, *RASTERS),
    "resolution": SERVICES,
    "credit": (*SERVICES, *RASTERS, "stac"),
}


class SettingsForm(forms.Form):
    name = forms.CharField(label=_("Name"), required=False, max_length=200)
    credit = forms.CharField(label=_("Credit shown on the map"), required=False, max_length=300)
    key = forms.CharField(
        label=_("Provider's key"),
        required=False,
        max_length=4000,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("It stays on the server and is never shown again."),
    )
    max_zoom = forms.IntegerField(
        label=_("Deepest zoom level"),
        required=False,
        min_value=1,
        max_value=MAX_ZOOM,
        initial=18,
        help_text=_("Closer views enlarge the tiles of this level."),
    )
    bands = BandsField(
        label=_("Bands for red, green and blue"), help_text=_("Such as 3, 2, 1. If empty, the file's own order.")
    )
    near_infrared = forms.IntegerField(
        label=_("Near-infrared band"),
        required=False,
        min_value=1,
        max_value=999,
        help_text=_("Gives false colour and NDVI."),
    )
    false_colour = BandsField(
        label=_("Another view's bands"),
        counts=(3,),
        help_text=_("Such as 5, 4, 3."),
        error_messages={"invalid": _("Give three band numbers.")},
    )
    cloud_band = forms.IntegerField(
        label=_("Cloud mask band"),
        required=False,
        min_value=1,
        max_value=999,
        help_text=_("A band that is 0 where the sky is clear."),
    )
    zero = forms.FloatField(
        label=_("Pixel value of zero reflectance"),
        required=False,
        help_text=_("For NDVI: 1000 in raw Sentinel-2 since 2022, 7273 in Landsat Collection 2 Level 2."),
    )
    stretch = StretchField(
        label=_("Stretch"),
        required=False,
        help_text=_(
            "The values shown as black and as white, such as 0, 3000; for scenes 0, 0.25. If empty, automatic."
        ),
    )
    window = forms.IntegerField(
        label=_("Days to search before and after each date"), required=False, min_value=1, max_value=366, initial=90
    )
    acquired = forms.DateField(
        label=_("Day the image was taken"),
        required=False,
        widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d"),
        help_text=_("Recorded with the labels. A GeoTIFF with a day also joins the strip."),
    )
    resolution = forms.FloatField(label=_("Pixel size, in metres"), required=False, min_value=0.001, max_value=100_000)
    default = forms.BooleanField(label=_("Show it first, as the default"), required=False, initial=True)

    def clean_acquired(self) -> datetime.date | None:
        day: datetime.date | None = self.cleaned_data["acquired"]
        if day and not datetime.date(1900, 1, 1) <= day <= datetime.date.today() + datetime.timedelta(days=1):
            raise forms.ValidationError(_("Give a day between 1900 and today."))
        return day

    def require(self, field: str, message: Any) -> None:
        if not self.cleaned_data.get(field) and field not in self.errors:
            self.add_error(field, message)

    def require_day_for_strip(self) -> None:
        self.require("acquired", _("An image that belongs to no date needs the day on which it was taken."))

    def apply(self, source: Source) -> None:
        """Left empty, the settings that must have a value keep the one they had."""
        for field in ("name", *APPLIES_TO):
            if field in self.cleaned_data and applies(field, source.preset or source.kind):
                value = self.cleaned_data[field]
                if value or field not in ("name", "key", "max_zoom", "window"):
                    setattr(source, field, value)


def applies(field: str, choice: str) -> bool:
    return field not in APPLIES_TO or choice in APPLIES_TO[field]


class EditForm(SettingsForm):
    """The address cannot be edited: other imagery is another source, so that records of this one stay true."""

    date = forms.ModelChoiceField(SurveyDate.objects.none(), label=_("Date"), required=False, to_field_name="key")

    def __init__(self, source: Source, is_default: bool, **arguments: Any) -> None:
        initial = {field: getattr(source, field) for field in ("name", "date", *APPLIES_TO) if field != "key"}
        super().__init__(initial=initial | {"default": is_default}, **arguments)
        self.source = source
        date = self.fields["date"]
        assert isinstance(date, forms.ModelChoiceField)
        date.queryset, date.required = source.project.dates.all(), not source.is_raster
        date.empty_label = _("None: only in the strip") if source.is_raster else None
        self.fields["key"].help_text = _("Leave it empty to keep the present key.")
        unused = {"key": not source.key, "date": source.is_catalogue}
        self.order_fields(["name", "date"])
        for field in list(self.fields):
            if unused.get(field) or not applies(field, source.preset or source.kind):
                del self.fields[field]

    def clean(self) -> dict[str, Any]:
        if self.source.is_raster and not self.cleaned_data.get("date"):
            self.require_day_for_strip()
        return self.cleaned_data

    def edited(self) -> Source:
        """A copy, so that the page can still show the source as it is if the change is refused."""
        source = Source.objects.get(pk=self.source.pk)
        self.apply(source)
        source.date = self.cleaned_data.get("date")
        return source

    def default_choice(self) -> bool | None:
        """None if the source is to keep its place."""
        return self.cleaned_data["default"] if {"default", "date"} & set(self.changed_data) else None
