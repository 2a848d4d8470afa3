"""The maps and tables of a landscape."""

from typing import Any

from django import forms
from django.core.files import File
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from sbae_web.accounts.models import User
from sbae_web.common.forms import FilesField, NumbersField
from sbae_web.files.simulator.inputs import NEEDS
from sbae_web.projects.models import Project
from sbae_web.simulator.models import Landscape, Layer
from sbae_web.simulator.services import store_landscape

LINES, AREAS = _("Lines, or a GeoTIFF that is above 0 on them."), _("Named polygons, or a GeoTIFF of codes.")
LAYERS = {
    "classes": (_("Land classes"), _("A GeoTIFF of codes.")),
    "values": (_("Predicted volume or biomass"), _("A GeoTIFF, per hectare. Gaps are filled class by class.")),
    "districts": (_("Districts"), AREAS),
    "strata": (_("Strata, for a stratified random sample"), AREAS),
    "speeds": (
        _("Walking speeds and plot times"),
        _("A table with the columns class, name, minutes_per_km and plot_minutes. Give water 0 plot minutes."),
    ),
    "elevation": (_("Elevation"), _("A GeoTIFF, in metres.")),
    "roads": (_("Roads"), LINES),
    "rivers": (_("Rivers"), LINES),
    "images": (_("Satellite images"), _("GeoTIFFs of reflectance. Where they overlap, the first counts.")),
    "field_plots": (_("Field plots"), _("A table with coordinates and what was measured.")),
    "reference": (_("Reference image"), _("With the same bands. The images get its mean and variance.")),
    "calibration": (_("Calibration areas"), _("Polygons with a measured mean.")),
}
GROUPS = {
    _("The land"): ("classes", "values", "districts", "district_name", "strata"),
    _("For the cost of field work"): ("speeds", "elevation", "roads", "rivers"),
    _("Or predict the values from images"): ("images", "bands", "field_plots", "measured", "reference", "calibration"),
}


class LayerForm(forms.Form):
    """With an `earlier` landscape, each of its layers is kept unless it is replaced or unticked."""

    district_name = forms.CharField(
        label=_("Property that names each district"),
        required=False,
        max_length=200,
        help_text=_("Found if left empty."),
    )
    bands = NumbersField(
        forms.IntegerField(min_value=1, max_value=64),
        label=_("Numbers of the green, red and two short-wave infrared bands"),
        initial=[2, 3, 5, 6],
    )
    measured = forms.CharField(label=_("Column of what was measured"), initial="volume", max_length=200)

    def __init__(self, earlier: Landscape | None, **arguments: Any) -> None:
        super().__init__(initial=earlier.options if earlier else None, **arguments)
        self.earlier = list(earlier.layers.all()) if earlier else []
        self.is_simulated = bool(earlier and earlier.is_simulated)
        for role, (label, about) in LAYERS.items():
            options: dict[str, Any] = {"label": label, "help_text": about, "required": False}
            self.fields[role] = (
                FilesField(**options) if role == "images" else forms.FileField(max_length=255, **options)
            )
            if names := ", ".join(layer.name for layer in self.earlier if layer.role == role):
                keep = gettext("Keep %(name)s") % {"name": names}
                self.fields[f"keep_{role}"] = forms.BooleanField(label=keep, required=False, initial=True)

    def groups(self) -> list[tuple[Any, list[list[forms.BoundField]], bool]]:
        """Each title, its fields with their tick boxes, and whether it is folded away."""
        is_predicted = "keep_images" in self.fields or self.is_bound
        return [
            (
                title,
                [[self[each] for each in (name, f"keep_{name}") if each in self.fields] for name in names],
                "images" in names and not is_predicted,
            )
            for title, names in GROUPS.items()
        ]

    def _files(self) -> list[tuple[str, File]]:
        given = self.cleaned_data
        single = [(role, given[role]) for role in LAYERS if role != "images" and given[role]]
        return single + [("images", file) for file in given["images"]]

    def _kept(self) -> list[Layer]:
        given = self.cleaned_data
        return [layer for layer in self.earlier if given[f"keep_{layer.role}"] and not given[layer.role]]

    def clean(self) -> None:
        if self.errors:
            return
        roles = {role for role, _file in self._files()} | {layer.role for layer in self._kept()}
        if not roles & {"classes", "values"}:
            self.add_error("classes", gettext("Give a map of land classes, one of predicted values, or both."))
        if {"values", "images"} <= roles:
            self.add_error("images", gettext("Give either predicted values or images to predict them from."))
        for role, needed in NEEDS.items():
            if role in roles and needed not in roles:
                self.add_error(needed, gettext("This is needed with “%(name)s”.") % {"name": LAYERS[role][0]})
        if len(self.cleaned_data["bands"]) != 4:
            self.add_error("bands", gettext("Give four band numbers."))

    def store(self, project: Project, user: User) -> Landscape:
        options = {name: self.cleaned_data[name] for name in ("district_name", "bands", "measured")}
        kept = self._kept()
        is_simulated = self.is_simulated and bool(kept)
        return store_landscape(
            project=project, user=user, files=self._files(), kept=kept, options=options, is_simulated=is_simulated
        )
