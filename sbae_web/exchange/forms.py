"""The forms on which a user says which column of an upload is which."""

import re
from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.functional import Promise
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.exchange.grid_import import import_grid
from sbae_web.exchange.label_import import LabelImport, import_labels
from sbae_web.exchange.label_places import PlaceColumns
from sbae_web.exchange.models import Upload
from sbae_web.exchange.plot_import import import_gold, import_plots, import_strata
from sbae_web.files import strata, tables
from sbae_web.files.labels import LabelColumns
from sbae_web.files.tables import Table
from sbae_web.projects.models import Plot
from sbae_web.projects.survey import legend_by_key, legends_of


class UploadForm(forms.Form):
    file = forms.FileField(label=_("CSV or Excel file"), max_length=255)


class ColumnsForm(forms.Form):
    """Subclasses add their column fields, and import the table once those are valid."""

    title: Promise
    return_to: str

    def __init__(self, upload: Upload, table: Table, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.upload, self.table = upload, table
        declared, self.fields = self.fields, {}
        self.add_columns()
        self.fields |= declared

    def add_columns(self) -> None:
        raise NotImplementedError

    def run_import(self, user: User) -> list[Notice]:
        raise NotImplementedError

    def add_column(self, name: str, label: str, usual: Sequence[str], *, required: bool = False) -> None:
        try:
            guess = self.table.find(*usual)
        except InputError:
            guess = None
        none = ("", gettext("Choose a column") if required else gettext("Not in the file"))
        choices = [none, *((column, column) for column in self.table.names)]
        self.fields[name] = forms.ChoiceField(
            label=label, choices=choices, required=required, initial=guess and guess.name
        )

    def add_place_columns(self, *, required: bool) -> None:
        self.add_column("lon", gettext("Longitude"), tables.LON_NAMES, required=required)
        self.add_column("lat", gettext("Latitude"), tables.LAT_NAMES, required=required)
        self.add_column("stratum", gettext("Stratum"), tables.STRATUM_NAMES)


class PlotColumnsForm(ColumnsForm):
    title = _("Import plots")
    return_to = "plots"

    def add_columns(self) -> None:
        self.add_column("plot", gettext("Plot id"), tables.PLOT_NAMES, required=True)
        self.add_place_columns(required=True)

    def run_import(self, user: User) -> list[Notice]:
        return import_plots(project=self.upload.project, table=self.table, **self.cleaned_data)


class GoldColumnsForm(PlotColumnsForm):
    title = _("Import gold plots")
    return_to = "gold"

    use = forms.ChoiceField(label=_("Use"), choices=Plot.Gold.choices, initial=Plot.Gold.HIDDEN)

    def add_columns(self) -> None:
        super().add_columns()
        del self.fields["stratum"]

    def run_import(self, user: User) -> list[Notice]:
        return import_gold(project=self.upload.project, table=self.table, **self.cleaned_data)


class GridColumnsForm(PlotColumnsForm):
    title = _("Import a dense grid")
    return_to = "grid"

    def add_columns(self) -> None:
        super().add_columns()
        del self.fields["stratum"]
        project = self.upload.project
        self.fields["area"] = forms.FloatField(
            label=f"{gettext('Total area')} ({project.area_unit})",
            min_value=0.001,
            max_value=1e18,
            initial=project.area,
        )

    def run_import(self, user: User) -> list[Notice]:
        return import_grid(project=self.upload.project, table=self.table, **self.cleaned_data)


class StrataColumnsForm(ColumnsForm):
    title = _("Import stratum areas")
    return_to = "plots"

    def add_columns(self) -> None:
        key = strata.key_column(self.table)
        size = strata.size_column(self.table, key)
        self.add_column("stratum", gettext("Stratum"), [key.name], required=True)
        self.add_column("size", gettext("Area or pixel count"), [size.name] if size else [], required=True)
        self.fields["are_areas"] = forms.BooleanField(
            label=gettext("The sizes are areas in %(unit)s") % {"unit": self.upload.project.area_unit},
            help_text=gettext("If not, they are scaled to the total area."),
            required=False,
            initial=not size or not strata.size_words(size) - {"area"},
        )

    def run_import(self, user: User) -> list[Notice]:
        return import_strata(project=self.upload.project, table=self.table, **self.cleaned_data)


class LabelColumnsForm(ColumnsForm):
    title = _("Import labels")
    return_to = "import"

    missing = forms.CharField(
        label=_("Values that mean “no label”"), required=False, help_text=_("Separated by commas, such as: 999, NA")
    )
    author = forms.CharField(
        label=_("Who gave the labels"),
        required=False,
        max_length=200,
        help_text=_("For rows that name no interpreter."),
    )
    add_plots = forms.BooleanField(label=_("Add plots that the project lacks"), required=False)
    add_classes = forms.BooleanField(label=_("Add classes that the legend lacks"), required=False)
    random = forms.BooleanField(
        label=_("Plots got a second interpreter at random"),
        required=False,
        initial=True,
        help_text=_("Untick it if doubtful plots were picked out. They then stay out of the agreement figures."),
    )
    points_are_grid = forms.BooleanField(
        label=_("Point ids are those of this project's grid"),
        required=False,
        help_text=_("From 1, row by row from the north-west."),
    )

    def add_columns(self) -> None:
        project = self.upload.project
        self.initial["add_plots"] = not project.plots.filter(in_sample=True).exists()
        if len(legends := [(legend.key, legend.text) for legend in legends_of(project)]) > 1:
            self.fields["legend"] = forms.ChoiceField(label=gettext("Legend"), choices=legends, initial=legends[0][0])
        self.dates = list(project.dates.all())
        for date in self.dates:
            naming_it = [name for name in self.table.names if date.label in name]
            usual = [date.label, date.key, *(naming_it if len(naming_it) == 1 else [])]
            self.add_column(f"labels_{date.key}", gettext("Labels for %(date)s") % {"date": date.label}, usual)
        self.add_column("plot", gettext("Plot id"), tables.PLOT_NAMES, required=True)
        self.add_column("point", gettext("Point id"), tables.POINT_NAMES)
        self.add_column("interpreter", gettext("Interpreter"), tables.INTERPRETER_NAMES)
        self.add_column("role", gettext("Role"), tables.ROLE_NAMES)
        self.add_column("flagged", gettext("Flagged"), tables.FLAG_NAMES)
        self.add_place_columns(required=False)

    def label_columns(self) -> dict[str, str]:
        return {date.key: name for date in self.dates if (name := self.cleaned_data.get(f"labels_{date.key}"))}

    def clean(self) -> None:
        if not self.label_columns():
            raise forms.ValidationError(gettext("Choose the column of labels for at least one date."))
        if bool(self.cleaned_data.get("lon")) != bool(self.cleaned_data.get("lat")):
            raise forms.ValidationError(gettext("Choose both longitude and latitude, or neither."))

    def run_import(self, user: User) -> list[Notice]:
        given, labels = self.cleaned_data, self.label_columns()
        settings = LabelImport(
            legend=legend_by_key(self.upload.project, given.get("legend")),
            dates=list(labels),
            columns=LabelColumns(
                labels=list(labels.values()),
                missing=list(filter(str.strip, re.split("[,;]", given["missing"]))),
                **{name: given[name] for name in ("plot", "point", "interpreter", "role", "flagged")},
            ),
            places=PlaceColumns(
                **{name: given[name] for name in ("lon", "lat", "stratum", "add_plots", "points_are_grid")}
            ),
            author=given["author"],
            duplicates_are_random=given["random"],
            add_classes=given["add_classes"],
        )
        return import_labels(upload=self.upload, table=self.table, settings=settings, user=user)


COLUMN_FORMS: dict[str, type[ColumnsForm]] = {
    Upload.Kind.PLOTS: PlotColumnsForm,
    Upload.Kind.STRATA: StrataColumnsForm,
    Upload.Kind.GOLD: GoldColumnsForm,
    Upload.Kind.GRID: GridColumnsForm,
    Upload.Kind.LABELS: LabelColumnsForm,
}
