import datetime
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from estimation import InputError
from sbae_web.accounts.models import User
from sbae_web.common.notices import faults_shown_on, localised
from sbae_web.files.boundary import read_boundary
from sbae_web.projects import survey
from sbae_web.projects.models import Project, Region, Role
from sbae_web.projects.region import new_region
from sbae_web.projects.services import PLOT_DESIGN_FIELDS

CLASSES_HELP = _("One class a line. If your files use codes, write them like this: 110 = Trees")


class DatesField(forms.CharField):
    def __init__(self) -> None:
        help_text = _("Two or more years or days, such as: 2018, 2024-06-30")
        super().__init__(label=_("Dates"), max_length=2000, help_text=help_text)

    def clean(self, value: Any) -> dict[datetime.date, str]:
        try:
            dates = survey.parse_dates(super().clean(value))
        except InputError as error:
            raise forms.ValidationError([localised(notice) for notice in error.notices]) from error
        if len(dates) < 2:
            raise forms.ValidationError(_("Give at least two dates."))
        return dates


class ProjectForm(forms.ModelForm):
    class Meta:
        model = Project
        fields = ["name", *PLOT_DESIGN_FIELDS, "design", "area", "area_unit"]
        help_texts = {
            "points_per_side": _("5 across gives a square 25 points."),
            "core_points_first": _("With 7 across this is the 5-or-49 protocol."),
            "earlier_campaign": _("Interpreters see what was found there at plots with the same id and place."),
            "design": _("How the plots were chosen. Estimates start from this."),
            "area": _("Leave it empty to use the sum of the stratum areas."),
        }

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        for name in PLOT_DESIGN_FIELDS:
            self.fields[name].disabled = self.instance.labelling_began is not None

    def clean(self) -> None:
        super().clean()
        across, shape = self.cleaned_data.get("points_per_side", 3), self.cleaned_data.get("plot_shape")
        if self.cleaned_data.get("core_points_first") and (shape == "point" or across < 3 or across % 2 == 0):
            self.add_error("core_points_first", _("This needs a grid with a centre point: 3, 5, 7 or more across."))


class NewProjectForm(ProjectForm):
    dates = DatesField()
    legend = forms.ChoiceField(
        label=_("Legend"),
        choices={"ipcc": _("The six IPCC land uses"), "own": _("My own classes")},
        initial="ipcc",
        widget=forms.RadioSelect,
    )
    classes = forms.CharField(
        label=_("Classes"), required=False, widget=forms.Textarea({"rows": 5}), help_text=CLASSES_HELP
    )
    cannot_tell = forms.BooleanField(label=_("Add a class for cloud or no image"), required=False, initial=True)

    class Meta(ProjectForm.Meta):
        fields = [*ProjectForm.Meta.fields, "duplicate_percent"]
        help_texts = ProjectForm.Meta.help_texts | {
            "duplicate_percent": _("Chosen at random and sent blind to a second person. Aim for at least 100 plots.")
        }

    def clean_classes(self) -> list[survey.NewClass]:
        if self.cleaned_data.get("legend") != "own":
            return survey.ipcc_classes()
        classes = survey.parse_classes(self.cleaned_data["classes"])
        if len(classes) < 2:
            raise forms.ValidationError(_("Give at least two classes."))
        return classes

    def chosen_classes(self) -> list[survey.NewClass]:
        return self.cleaned_data["classes"] + [survey.cannot_tell()] * self.cleaned_data["cannot_tell"]


class SettingsForm(ProjectForm):
    boundary = forms.FileField(
        label=_("Boundary of the region"),
        required=False,
        max_length=255,
        help_text=_(
            "GeoJSON, KML, GeoPackage or a zipped shapefile. A plot's points outside it are reflected into it."
        ),
    )
    remove_boundary = forms.BooleanField(label=_("Remove the boundary"), required=False)

    class Meta(ProjectForm.Meta):
        fields = [*ProjectForm.Meta.fields, "earlier_campaign"]

    def __init__(self, user: User, **arguments: Any) -> None:
        super().__init__(**arguments)
        supervised = user.memberships.filter(role=Role.SUPERVISOR).values("project")
        offered = Project.objects.filter(Q(pk__in=supervised) | Q(pk=self.instance.earlier_campaign_id))
        self.fields["earlier_campaign"].queryset = offered.exclude(pk=self.instance.pk)  # type: ignore[attr-defined]

    def clean_boundary(self) -> Region | None:
        if file := self.cleaned_data["boundary"]:
            with faults_shown_on(self, "boundary"):
                return new_region(file.name, read_boundary(file.read(), file.name))
        return None

    def changes(self) -> dict[str, object]:
        changes = {name: self.cleaned_data[name] for name in self.changed_data if name in self.Meta.fields}
        if self.cleaned_data["boundary"] or self.cleaned_data["remove_boundary"]:
            changes["region"] = self.cleaned_data["boundary"]
        return changes
