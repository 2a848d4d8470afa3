"""The form on which a user corrects the plan for a new project."""

from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from sbae_web.common.forms import FilesField
from sbae_web.common.notices import faults_shown_on
from sbae_web.exchange.columns_form import ROLE_TITLES, column_field, projection_field
from sbae_web.files.label_sources import ELSE
from sbae_web.files.label_years import refuse_reversed
from sbae_web.projects.models import DESIGN_NAMES
from sbae_web.projects.survey import parse_dates
from sbae_web.transfer.models import Intake
from sbae_web.transfer.plan import IMAGE, LABELS, MAP, PLOTS, SIZES, SKIP, FilePlan, Plan

MOST_FILES, MOST_DATES = 40, 40
TABLE_KINDS = {LABELS: _("Labels"), PLOTS: _("Plots"), SIZES: _("Stratum areas"), SKIP: _("Leave it out")}
RASTER_KINDS = {MAP: _("Map of strata"), IMAGE: _("Imagery"), SKIP: _("Leave it out")}
ENCODINGS = {
    "": _("Unicode, or Western European"),
    "cp1250": _("Central European"),
    "cp1251": _("Cyrillic"),
    "cp1253": _("Greek"),
    "cp1254": _("Turkish"),
    "cp1256": _("Arabic"),
    "cp1258": _("Vietnamese"),
    "cp874": _("Thai"),
    "gb18030": _("Chinese"),
}
# The kinds of file that have a column in each role.
USES = {
    **dict.fromkeys(("plot", "point", "lon", "lat"), f"{LABELS},{PLOTS}"),
    "stratum": f"{LABELS},{PLOTS},{SIZES}",
    **dict.fromkeys(("interpreter", "role", "flagged"), LABELS),
    "size": SIZES,
}


class DropForm(forms.Form):
    uploads = FilesField(label=_("Files"))

    def clean_uploads(self) -> list[Any]:
        if len(self.cleaned_data["uploads"]) > MOST_FILES:
            raise forms.ValidationError(
                _("Give at most %(limit)s files. More can be imported later.") % {"limit": MOST_FILES}
            )
        return self.cleaned_data["uploads"]


class PlanForm(forms.Form):
    name = forms.CharField(label=_("Project name"), max_length=200)
    design = forms.ChoiceField(
        label=_("Sampling design"),
        choices=DESIGN_NAMES,
        help_text=_("No export says how its plots were chosen. Check this."),
    )
    area = forms.FloatField(
        label=_("Total area"),
        required=False,
        min_value=0.001,
        max_value=1e18,
        help_text=_("Leave it empty to use the sum of the stratum areas."),
    )
    unit = forms.CharField(label=_("Unit of area"), max_length=20)
    duplicates_are_random = forms.BooleanField(label=_("Plots got a second interpreter at random"), required=False)

    def __init__(self, intake: Intake, **arguments: Any) -> None:
        self.plan, self.findings = Plan.from_json(intake.plan), intake.findings
        super().__init__(initial={name: getattr(self.plan, name) for name in self.base_fields}, **arguments)
        if not any(file.kind == MAP or (file.kind == SIZES and file.are_areas) for file in self.plan.files):
            self.fields["area"].help_text = gettext("Leave it empty to get estimates in percent.")
        # One more than there are, so that a date can be added.
        self.slots = range(min(len(self.plan.dates) + 1, MOST_DATES))
        for slot, date in zip(self.slots, [*self.plan.dates, ""], strict=False):
            label = gettext("Date %(number)s") % {"number": slot + 1}
            self.fields[f"date_{slot}"] = forms.CharField(label=label, required=False, max_length=10, initial=date)
        for at, (file, found) in enumerate(zip(self.plan.files, self.findings["files"], strict=True)):
            self.fields |= {f"{at}_{name}": field for name, field in self._file_fields(file, found).items()}
        for at, (value, _count) in enumerate(self.findings["values"]):
            attributes = {"aria-label": value}
            name = self.plan.meanings.get(value, value)
            self.fields[f"meaning_{at}"] = forms.CharField(
                max_length=200, initial=name, widget=forms.TextInput(attributes | {"class": "class-name"})
            )
            self.fields[f"unusable_{at}"] = forms.BooleanField(
                required=False, initial=value in self.plan.unusable, widget=forms.CheckboxInput(attributes)
            )

    def _file_fields(self, file: FilePlan, found: dict[str, Any]) -> dict[str, forms.Field]:
        kinds = RASTER_KINDS if found["is_raster"] else TABLE_KINDS
        fields: dict[str, forms.Field] = {
            "kind": forms.ChoiceField(label=_("Use as"), choices=kinds, initial=file.kind)
        }
        if found["is_raster"]:
            return fields | {"date": forms.CharField(label=_("Date"), required=False, max_length=10, initial=file.date)}
        names, sources = found.get("names", ()), found.get("sources", ())
        fields |= {role: column_field(ROLE_TITLES[role], names, file.roles.get(role, "")) for role in USES}
        fields["projection"] = projection_field()
        fields["projection"].initial = file.projection
        fields["are_areas"] = forms.BooleanField(
            label=_("The sizes are areas, in the unit above"), required=False, initial=file.are_areas
        )
        fields["encoding"] = forms.ChoiceField(
            label=_("Letters"), choices=ENCODINGS, required=False, initial=file.encoding
        )
        for slot in self.slots:
            main, _else, fallback = (file.labels[slot] if slot < len(file.labels) else "").partition(ELSE)
            title = gettext("Labels for %(date)s") % {"date": self.fields[f"date_{slot}"].label}
            fields[f"labels_{slot}"] = column_field(title, sources, main)
            fields[f"else_{slot}"] = column_field(gettext("Where that is blank"), sources, fallback)
        return fields

    def general(self) -> list[forms.BoundField]:
        return [self[name] for name in self.base_fields]

    def dates(self) -> list[forms.BoundField]:
        return [self[f"date_{slot}"] for slot in self.slots]

    def values(self) -> list[tuple[Any, ...]]:
        return [
            (*entry, self[f"meaning_{at}"], self[f"unusable_{at}"]) for at, entry in enumerate(self.findings["values"])
        ]

    def file_parts(self) -> list[dict[str, Any]]:
        """Each field comes with the kinds of file for which it shows."""
        uses = USES | {"projection": USES["lon"], "are_areas": SIZES, "encoding": ",".join(TABLE_KINDS), "date": IMAGE}
        return [
            found
            | {
                "kind": self[f"{at}_kind"],
                "sources": [
                    (self[f"{at}_labels_{slot}"], self[f"{at}_else_{slot}"])
                    for slot in self.slots
                    if not found["is_raster"]
                ],
                "fields": [
                    (self[f"{at}_{name}"], kinds) for name, kinds in uses.items() if f"{at}_{name}" in self.fields
                ],
            }
            for at, found in enumerate(self.findings["files"])
        ]

    def corrected(self) -> Plan:
        given = self.cleaned_data
        files = [self._file(at, file) for at, file in enumerate(self.plan.files)]
        in_use = [
            slot
            for slot in self.slots
            if given[f"date_{slot}"] or any(file.labels[slot] for file in files if file.kind == LABELS)
        ]
        values = [value for value, _count in self.findings["values"]]
        return Plan(
            **{name: given[name] for name in self.base_fields},
            files=[replace(file, labels=[file.labels[slot] for slot in in_use]) for file in files],
            dates=[given[f"date_{slot}"] for slot in in_use],
            meanings={value: given[f"meaning_{at}"] for at, value in enumerate(values)},
            unusable=[value for at, value in enumerate(values) if given[f"unusable_{at}"]],
        )

    def _file(self, at: int, file: FilePlan) -> FilePlan:
        given = {
            name.partition("_")[2]: value for name, value in self.cleaned_data.items() if name.startswith(f"{at}_")
        }
        labels = [
            ELSE.join(filter(None, (given.get(f"labels_{slot}"), given.get(f"else_{slot}")))) for slot in self.slots
        ]
        others = {
            name: given[name] for name in ("kind", "projection", "encoding", "are_areas", "date") if name in given
        }
        return FilePlan(file.name, roles={role: given.get(role, "") for role in USES}, labels=labels, **others)

    def clean(self) -> None:
        if self.errors or "create" not in self.data:
            return
        plan = self.corrected()
        if not (plan.dates and all(plan.dates)):
            raise forms.ValidationError(_("Give the year or day of each date."))
        with faults_shown_on(self):
            if len(parse_dates(" ".join(plan.dates))) != len(plan.dates):
                self.add_error(None, _("Give the year or day of each date."))
            for file in plan.files:
                refuse_reversed(plan.dated_sources(file))
        with faults_shown_on(self):
            plan.refuse_mixed_merges()
        if any(file.date not in plan.dates for _at, file in plan.of_kind(IMAGE)):
            self.add_error(None, _("Give each image one of the project's dates."))
        if len(plan.of_kind(SIZES)) > 1 or len(plan.of_kind(MAP)) > 1:
            self.add_error(None, _("Use only one table of stratum areas, and only one map."))

    def reads_the_same(self) -> bool:
        """Otherwise the preview and the named values are of other columns, or a warning has not yet been seen."""

        def reading(plan: Plan) -> list[Any]:
            return [
                (
                    file.kind,
                    {*file.labels} - {""} if file.kind == LABELS else None,
                    file.encoding,
                    file.projection,
                    file.chosen(*USES),
                    [doubt.values for doubt in plan.doubts(file)],
                )
                for file in plan.files
            ]

        return reading(self.corrected()) == reading(self.plan)
