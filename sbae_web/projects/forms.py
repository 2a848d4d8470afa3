import datetime
from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.utils.translation import gettext_lazy as _

from sbae_web.accounts.models import User
from sbae_web.common.notices import faults_shown_on
from sbae_web.files.text import name_key
from sbae_web.projects import survey
from sbae_web.projects.models import LegendClass, Project, Role
from sbae_web.projects.services import PLOT_DESIGN_FIELDS

CLASSES_HELP = _("One class a line. If your files use codes, write them like this: 110 = Trees")


class ProjectForm(forms.ModelForm):
    class Meta:
        model = Project
        fields = ["name", *PLOT_DESIGN_FIELDS, "design", "area", "area_unit", "duplicate_percent"]
        help_texts = {
            "points_per_side": _("5 across gives a square 25 points."),
            "design": _("How the plots were chosen. Estimates start from this."),
            "area": _("Leave it empty to use the sum of the stratum areas."),
            "duplicate_percent": _("Chosen at random and sent blind to a second person. Aim for at least 100 plots."),
        }

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        for name in PLOT_DESIGN_FIELDS:
            self.fields[name].disabled = self.instance.labelling_began is not None


class NewProjectForm(ProjectForm):
    dates = forms.CharField(
        label=_("Dates"), max_length=2000, help_text=_("Two or more years or days, such as: 2018, 2024-06-30")
    )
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

    def clean_dates(self) -> dict[datetime.date, str] | None:
        with faults_shown_on(self, "dates"):
            dates = survey.parse_dates(self.cleaned_data["dates"])
            if len(dates) < 2:
                raise forms.ValidationError(_("Give at least two dates."))
            return dates
        return None

    def clean_classes(self) -> list[survey.NewClass]:
        if self.cleaned_data.get("legend") != "own":
            return survey.ipcc_classes()
        classes = survey.parse_classes(self.cleaned_data["classes"])
        if len(classes) < 2:
            raise forms.ValidationError(_("Give at least two classes."))
        return classes

    def chosen_classes(self) -> list[survey.NewClass]:
        return self.cleaned_data["classes"] + [survey.cannot_tell()] * self.cleaned_data["cannot_tell"]


class SurveyAdditionsForm(forms.Form):
    classes = forms.CharField(
        label=_("Add classes"), required=False, widget=forms.Textarea({"rows": 2}), help_text=CLASSES_HELP
    )
    dates = forms.CharField(
        label=_("Add dates"),
        required=False,
        max_length=2000,
        help_text=_("Plots that are already saved will have no labels at a new date."),
    )


class BaseLegendFormSet(forms.BaseModelFormSet):
    def clean(self) -> None:
        owners: dict[str, int] = {}
        for form in self.forms:
            for text in (form.instance.code, form.instance.name):
                if owners.setdefault(name_key(text), form.instance.pk) != form.instance.pk:
                    raise forms.ValidationError(
                        _("The legend already has “%(name)s”. Give each class its own name."), params={"name": text}
                    )
        if all(form.instance.retired or form.instance.missing for form in self.forms):
            raise forms.ValidationError(_("Keep at least one class in use."))


LegendFormSet = forms.modelformset_factory(
    LegendClass,
    formset=BaseLegendFormSet,
    fields=["colour", "name", "missing", "retired"],
    widgets={"colour": forms.ColorInput},
    extra=0,
    edit_only=True,
)


class RolesForm(forms.Form):
    roles = forms.MultipleChoiceField(choices=Role.choices, required=False)


class MemberForm(forms.Form):
    username = forms.CharField(label=_("Username"), max_length=150, validators=[UnicodeUsernameValidator()])
    password = forms.CharField(
        label=_("First password"),
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=_("Only for someone with no account yet. They can change it after signing in."),
    )
    roles = forms.MultipleChoiceField(label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple)

    def clean_username(self) -> str:
        return User.normalize_username(self.cleaned_data["username"])

    def clean_password(self) -> str:
        username, password = self.cleaned_data.get("username"), self.cleaned_data["password"]
        if username is None:
            return password
        if User.objects.filter(username__iexact=username).exists():
            if password:
                raise forms.ValidationError(
                    _("This username is taken. Leave the password empty to add that person, or choose another name.")
                )
        elif password:
            validate_password(password)
        else:
            raise forms.ValidationError(_("Nobody has this username. Give a first password to make the account."))
        return password
