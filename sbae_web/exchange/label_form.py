"""The form that says which columns of a file hold labels, and what they mean."""

import re
from functools import partial

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from sbae_web.accounts.models import User
from sbae_web.common.notices import faults_shown_on
from sbae_web.exchange.columns_form import ColumnsForm, Store, column_field
from sbae_web.exchange.label_import import LabelImport, import_labels, unsigned_name
from sbae_web.files.dialects import own_label_columns
from sbae_web.files.guessing import guess_labels, label_choices
from sbae_web.files.label_file import LabelFile, PlaceColumns
from sbae_web.files.label_sources import ELSE
from sbae_web.files.label_years import YEAR, other_years, refuse_reversed, year_of
from sbae_web.files.labels import LabelColumns
from sbae_web.files.progress import Progress
from sbae_web.files.shares import share_columns
from sbae_web.files.text import name_key
from sbae_web.projects.survey import legend_by_key, legends_of

LABEL_ROLES = ("plot", "point", "interpreter", "role", "flagged")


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

    def checked(self, user: User, progress: Progress) -> Store:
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
        return partial(import_labels, upload=self.upload, file=file, settings=settings, user=user, progress=progress)
