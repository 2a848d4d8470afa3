"""The form for each kind of upload."""

from functools import partial

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from sbae_web.accounts.models import User
from sbae_web.exchange.columns_form import ColumnsForm, Store
from sbae_web.exchange.grid_import import import_grid
from sbae_web.exchange.label_form import LabelColumnsForm
from sbae_web.exchange.models import Upload
from sbae_web.exchange.plot_import import import_gold, import_plots
from sbae_web.exchange.strata_import import import_strata
from sbae_web.files import strata
from sbae_web.files.plot_file import PlotFile
from sbae_web.files.progress import Progress
from sbae_web.files.units import PERCENT, unit_named
from sbae_web.projects.models import Plot


class UploadForm(forms.Form):
    file = forms.FileField(label=_("CSV, Excel or geodata file"), max_length=255)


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

    def checked(self, user: User, progress: Progress) -> Store:
        return partial(import_plots, project=self.project, file=self.plot_file(), progress=progress)


class GoldColumnsForm(PlotColumnsForm):
    title = _("Import gold plots")
    return_to = "gold"
    optional = ("point",)

    use = forms.ChoiceField(label=_("Use"), choices=Plot.Gold.choices, initial=Plot.Gold.HIDDEN)

    def checked(self, user: User, progress: Progress) -> Store:
        return partial(import_gold, project=self.project, file=self.plot_file(), progress=progress, **self.given("use"))


class GridColumnsForm(PlotColumnsForm):
    title = _("Import a dense grid")
    return_to = "grid"
    optional = ("point",)

    def add_columns(self) -> None:
        super().add_columns()
        label = f"{gettext('Total area')} ({self.project.area_unit})"
        self.fields["area"] = forms.FloatField(label=label, min_value=0.001, max_value=1e18, initial=self.project.area)

    def checked(self, user: User, progress: Progress) -> Store:
        return partial(
            import_grid, project=self.project, file=self.plot_file(), progress=progress, **self.given("area")
        )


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

    def checked(self, user: User, progress: Progress) -> Store:
        return partial(import_strata, project=self.project, table=self.table, **self.cleaned_data)


COLUMN_FORMS: dict[str, type[ColumnsForm]] = {
    Upload.Kind.PLOTS: PlotColumnsForm,
    Upload.Kind.STRATA: StrataColumnsForm,
    Upload.Kind.GOLD: GoldColumnsForm,
    Upload.Kind.GRID: GridColumnsForm,
    Upload.Kind.LABELS: LabelColumnsForm,
}
