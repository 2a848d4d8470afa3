"""The forms on which a user says which column of an upload is which."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from django import forms
from django.utils.functional import Promise
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from estimation.notices import Notice
from sbae_web.accounts.models import User
from sbae_web.common.notices import faults_shown_on
from sbae_web.exchange.grid_import import import_grid
from sbae_web.exchange.label_import import LabelImport, import_labels, unsigned_name
from sbae_web.exchange.models import Upload
from sbae_web.exchange.plot_import import import_gold, import_plots
from sbae_web.exchange.strata_import import import_strata
from sbae_web.files import strata
from sbae_web.files.dialects import own_label_columns
from sbae_web.files.guessing import guess_labels, guess_roles, label_choices
from sbae_web.files.label_file import LabelFile, PlaceColumns
from sbae_web.files.label_sources import ELSE
from sbae_web.files.label_years import YEAR, other_years, refuse_reversed, year_of
from sbae_web.files.labels import LabelColumns
from sbae_web.files.plot_file import PlotFile
from sbae_web.files.shares import share_columns
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key
from sbae_web.files.units import PERCENT, unit_named
from sbae_web.projects.models import Plot
from sbae_web.projects.survey import legend_by_key, legends_of

ROLE_TITLES = {
    "plot": _("Plot id"),
    "point": _("Point id"),
    "lon": _("Longitude"),
    "lat": _("Latitude"),
    "stratum": _("Stratum"),
    "interpreter": _("Interpreter"),
    "role": _("Role"),
    "flagged": _("Flagged"),
    "size": _("Area or pixel count"),
}
LABEL_ROLES = ("plot", "point", "interpreter", "role", "flagged")
Store = Callable[[], list[Notice]]


def column_field(label: Any, names: Iterable[str], initial: str, *, required: bool = False) -> forms.ChoiceField:
    none = ("", gettext("Choose a column") if required else gettext("Not in the file"))
    return forms.ChoiceField(
        label=label, choices=[none, *((name, name) for name in names)], required=required, initial=initial
    )


def projection_field() -> forms.CharField:
    help_text = _("Only if the places are not degrees: an EPSG code, such as 32618.")
    return forms.CharField(label=_("Projection"), required=False, max_length=20, help_text=help_text)


class UploadForm(forms.Form):
    file = forms.FileField(label=_("CSV, Excel or geodata file"), max_length=255)


class ColumnsForm(forms.Form):
    """Subclasses add their column fields."""

    title: Promise
    return_to: str

    def __init__(self, upload: Upload, table: Table, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.upload, self.project, self.table = upload, upload.project, table
        self.roles = {} if self.is_bound else guess_roles(table)
        declared, self.fields = self.fields, {}
        self.add_columns()
        self.fields |= declared

    def add_columns(self) -> None:
        raise NotImplementedError

    def checked(self, user: User) -> Store:
        """Read the table as the valid form says, and give what stores it."""
        raise NotImplementedError

    def add_roles(self, *roles: str, required: bool = False) -> None:
        for role in roles:
            self.fields[role] = column_field(
                ROLE_TITLES[role], self.table.names, self.roles.get(role, ""), required=required
            )
            if role == "lat" and not self.table.is_geodata:
                self.fields["projection"] = projection_field()

    def given(self, *names: str) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in names if name in self.fields}

    def located(self) -> Table:
        return self.table.projected(self.cleaned_data.get("projection", ""))


class PlotColumnsForm(ColumnsForm):
    title = _("Import plots")
    return_to = "plots"
    optional: tuple[str, ...] = ("stratum", "point")

    def add_columns(self) -> None:
        self.add_roles("plot", "lon", "lat", required=True)
        self.add_roles(*self.optional)
        self.fields["point"].help_text = gettext("If the rows are the plots' own sample points.")

    def plot_file(self) -> PlotFile:
        return PlotFile(self.located(), **self.given("plot", "lon", "lat", "stratum", "point"))

    def checked(self, user: User) -> Store:
        return partial(import_plots, project=self.project, file=self.plot_file())


class GoldColumnsForm(PlotColumnsForm):
    title = _("Import gold plots")
    return_to = "gold"
    optional = ("point",)

    use = forms.ChoiceField(label=_("Use"), choices=Plot.Gold.choices, initial=Plot.Gold.HIDDEN)

    def checked(self, user: User) -> Store:
        return partial(import_gold, project=self.project, file=self.plot_file(), **self.given("use"))


class GridColumnsForm(PlotColumnsForm):
    title = _("Import a dense grid")
    return_to = "grid"
    optional = ("point",)

    def add_columns(self) -> None:
        super().add_columns()
        label = f"{gettext('Total area')} ({self.project.area_unit})"
        self.fields["area"] = forms.FloatField(label=label, min_value=0.001, max_value=1e18, initial=self.project.area)

    def checked(self, user: User) -> Store:
        return partial(import_grid, project=self.project, file=self.plot_file(), **self.given("area"))


class StrataColumnsForm(ColumnsForm):
    title = _("Import stratum areas")
    return_to = "plots"

    def add_columns(self) -> None:
        size = strata.size_column(self.table, key := strata.key_column(self.table))
        self.roles = {"stratum": key.name, "size": size.name if size else ""}
        self.add_roles("stratum", "size", required=True)
        self.fields["are_areas"] = forms.BooleanField(
            label=gettext("The sizes are areas"),
            help_text=gettext("If not, they are scaled to the total area."),
            required=False,
            initial=not size or strata.holds_areas(size),
        )
        usual = "ha" if self.project.area_unit == PERCENT else self.project.area_unit
        self.fields["unit"] = forms.CharField(
            label=gettext("Unit of the areas in the file"),
            required=False,
            max_length=20,
            initial=unit_named(self.roles["size"]) or usual,
        )

    def checked(self, user: User) -> Store:
        return partial(import_strata, project=self.project, table=self.table, **self.cleaned_data)


class LabelColumnsForm(ColumnsForm):
    title = _("Import labels")
    return_to = "import"

    missing = forms.CharField(
        label=_("Values that mean “no label”"), required=False, help_text=_("Separated by commas, such as: 999, NA")
    )
    recode = forms.CharField(
        label=_("Other meanings for values"),
        required=False,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("One a line, such as: Deforestation = forest > cropland"),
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
        project = self.project
        self.initial.setdefault("add_plots", not project.plots.filter(in_sample=True).exists())
        if len(legends := [(legend.key, legend.text) for legend in legends_of(project)]) > 1:
            self.fields["legend"] = forms.ChoiceField(label=gettext("Legend"), choices=legends, initial=legends[0][0])
        self.dates = list(project.dates.all())
        # The choices were made on the first rows, and the whole table may suggest others.
        sources = [
            *label_choices(self.table),
            *(self.data.get(f"{kind}_{date.key}", "") for date in self.dates for kind in ("labels", "else")),
        ]
        sources = [source for source in dict.fromkeys(sources) if isinstance(source, str) and source]
        guessed = guess_labels(self.table, self.roles) if self.roles else []
        for at, date in enumerate(self.dates):
            main, _, fallback = self._proposed(at, guessed, sources).partition(ELSE)
            self.fields[f"labels_{date.key}"] = column_field(
                gettext("Labels for %(date)s") % {"date": date.label}, sources, main
            )
            self.fields[f"else_{date.key}"] = column_field(gettext("Where that is blank"), sources, fallback)
        self.add_roles("plot", required=True)
        self.add_roles("point", "interpreter", "role", "flagged", "lon", "lat", "stratum")
        if len(legends) == 1 and not own_label_columns(self.table):
            self.initial.setdefault("recode", self._earlier_meanings(sources))

    def _earlier_meanings(self, sources: list[str]) -> str:
        """Those that earlier imports gave to the values of the same question, in any year."""
        questions, meanings = {YEAR.sub("", source) for source in sources}, dict[str, str]()
        batches = self.project.batches.filter(withdrawn=None).order_by("pk")
        for entries in batches.values_list("label_columns", flat=True):
            for _block, source, *recoded in entries:
                if recoded and YEAR.sub("", source.partition(ELSE)[0]) in questions:
                    meanings |= recoded[0]
        return "\n".join(f"{value.strip()} = {text.strip()}" for value, text in meanings.items() if "=" not in value)

    def _proposed(self, at: int, guessed: list[str], sources: list[str]) -> str:
        """Never a column that names another year."""
        date, years = self.dates[at], [date.label[:4] for date in self.dates]
        exact = [name for name in sources if name.casefold() in (date.label, date.key)]
        of_year = [name for name in guessed if year_of(name) == years[at] and years.count(years[at]) == 1]
        naming_it = (
            of_year
            or [name for name in guessed if date.label in name]
            or [name for name in sources if date.label in name]
        )
        in_turn = guessed[at : at + 1] if len(guessed) == len(self.dates) and not naming_it else []
        choices = [*exact, *naming_it * (len(naming_it) == 1), *in_turn]
        return next((name for name in choices if year_of(name) in ("", years[at])), "")

    def _dated_sources(self) -> list[tuple[str, str]]:
        sources = self.label_sources()
        return [(date.label, sources[date.key]) for date in self.dates if date.key in sources]

    def label_sources(self) -> dict[str, str]:
        given = self.cleaned_data
        chosen = {date.key: [given.get(f"{kind}_{date.key}") for kind in ("labels", "else")] for date in self.dates}
        return {key: ELSE.join(filter(None, names)) for key, names in chosen.items() if names[0]}

    def clean(self) -> None:
        if not self.label_sources():
            raise forms.ValidationError(gettext("Choose the column of labels for at least one date."))
        with faults_shown_on(self):
            refuse_reversed(self._dated_sources())
        if bool(self.cleaned_data.get("lon")) != bool(self.cleaned_data.get("lat")):
            raise forms.ValidationError(gettext("Choose both longitude and latitude, or neither."))
        if any(line.strip() and "=" not in line for line in self.cleaned_data.get("recode", "").splitlines()):
            self.add_error("recode", self.fields["recode"].help_text)

    def checked(self, user: User) -> Store:
        given, sources = self.cleaned_data, self.label_sources()
        legend = legend_by_key(self.project, given.get("legend"))
        recode = dict(line.split("=", 1) for line in given["recode"].splitlines() if line.strip())
        missing = list(filter(str.strip, re.split("[,;]", given["missing"])))
        unusable = [text for pair in legend.classes.filter(missing=True).values_list("code", "name") for text in pair]
        if len(sources) > 1 and all(share_columns(self.table, source) for source in sources.values()):
            # Shares do not say which part was hidden, so a cloud at one date must take nothing from another.
            keys = set(map(name_key, unusable))
            missing += [*unusable, *(value for value, text in recode.items() if name_key(text) in keys)]
        columns = LabelColumns(
            labels=list(sources.values()),
            missing=missing,
            recode=recode,
            unsplit=unusable,
            **self.given(*LABEL_ROLES),
        )
        places = PlaceColumns(**self.given("lon", "lat", "stratum"))
        settings = LabelImport(
            legend=legend,
            dates=list(sources),
            duplicates_are_random=given["random"],
            **self.given("author", "add_plots", "add_classes", "points_are_grid"),
        )
        file = LabelFile(self.located(), columns, places, unsigned_name(self.upload, given["author"]))
        file.warnings += other_years(self._dated_sources())
        return partial(import_labels, upload=self.upload, file=file, settings=settings, user=user)


COLUMN_FORMS: dict[str, type[ColumnsForm]] = {
    Upload.Kind.PLOTS: PlotColumnsForm,
    Upload.Kind.STRATA: StrataColumnsForm,
    Upload.Kind.GOLD: GoldColumnsForm,
    Upload.Kind.GRID: GridColumnsForm,
    Upload.Kind.LABELS: LabelColumnsForm,
}
