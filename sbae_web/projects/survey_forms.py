from typing import Any

from django import forms
from django.core.files.base import ContentFile
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from sbae_web.common.notices import faults_shown_on
from sbae_web.files.text import name_key
from sbae_web.projects.examples import as_example
from sbae_web.projects.forms import CLASSES_HELP
from sbae_web.projects.models import LegendClass, Project, Question, SurveyRule
from sbae_web.projects.snapshot import survey_of
from sbae_web.projects.survey import NewClass, parse_classes

Kind = Question.Kind


class GuidanceForm(forms.ModelForm):
    dates = forms.CharField(
        label=_("Add dates"),
        required=False,
        max_length=2000,
        help_text=_("Plots that are already saved will have no labels at a new date."),
    )

    class Meta:
        model = Project
        fields = ["context", "mapping_unit", "image_tolerance_days", "protocol"]
        widgets = {"protocol": forms.Textarea({"rows": 5})}
        help_texts = {
            "image_tolerance_days": _("Beyond this, interpreters see a warning."),
            "protocol": _("Interpreters open it, with the class definitions, by pressing P."),
        }


class QuestionForm(forms.ModelForm):
    show_if = forms.ChoiceField(label=_("Ask it"), required=False)
    classes = forms.CharField(
        label=_("Add classes or answers"), required=False, widget=forms.Textarea({"rows": 3}), help_text=CLASSES_HELP
    )

    class Meta:
        model = Question
        fields = ["text", "kind", "required", "minimum", "maximum", "show_if", "retired"]

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        question = self.instance
        self.survey = survey_of(question.project)
        # Stored answers would lose their meaning under another kind.
        self.fields["kind"].disabled = question.pk is not None
        choices = {"": gettext("Always"), Question.ON_CHANGE: gettext("If any point has changed")}
        self.conditions = {}
        for other in self.survey.questions.values():
            is_earlier = question.pk is None or other.pk < question.pk
            if is_earlier and other.has_classes and (not other.retired or other.key == question.show_if):
                choices[other.key] = gettext("Depending on “%(question)s”") % {"question": other.text}
                self.fields[f"codes_{other.key}"] = forms.MultipleChoiceField(
                    label=_("If it has any of these"),
                    choices=[(code, entry.name) for code, entry in self.survey.classes[other.key].items()],
                    initial=question.show_if_codes if other.key == question.show_if else [],
                    required=False,
                    widget=forms.CheckboxSelectMultiple,
                )
                self.conditions[other.key] = self[f"codes_{other.key}"]
        self.fields["show_if"].choices = choices  # type: ignore[attr-defined]

    def clean_classes(self) -> list[NewClass]:
        return parse_classes(self.cleaned_data["classes"])

    def clean(self) -> None:
        super().clean()
        given, question = self.cleaned_data, self.instance
        kind = given.get("kind")
        if kind == Kind.LEGEND:
            given.update(show_if="", required=True)
        if kind not in (Kind.NUMBER, Kind.YEAR):
            given.update(minimum=None, maximum=None)
        if kind not in (Kind.LEGEND, Kind.CHOICE):
            given["classes"] = []
        elif question.pk is None and len(given.get("classes", ())) < 2:
            self.add_error("classes", _("Give at least two classes."))
        if None not in (given.get("minimum"), given.get("maximum")) and given["minimum"] > given["maximum"]:
            self.add_error("maximum", _("The highest value is below the lowest."))
        question.show_if_codes = given.get(f"codes_{given.get('show_if')}", [])
        if given.get("show_if") in self.conditions and not question.show_if_codes:
            self.add_error("show_if", _("Tick at least one answer that leads to this question."))
        if given.get("retired"):
            self._check_retirement()

    def _check_retirement(self) -> None:
        if [legend.pk for legend in self.survey.legends] == [self.instance.pk]:
            self.add_error("retired", _("A project needs a legend. Add another before you retire this one."))
        for other in self.survey.asked:
            if self.instance.key and other.show_if == self.instance.key:
                message = gettext("“%(question)s” depends on this question. Change that first.")
                self.add_error("retired", message % {"question": other.text})


class ClassForm(forms.ModelForm):
    example = forms.FileField(
        label=_("Add an example image"), required=False, widget=forms.FileInput({"accept": "image/*"})
    )

    class Meta:
        model = LegendClass
        fields = ["colour", "name", "definition", "missing", "retired"]
        widgets = {"colour": forms.ColorInput, "definition": forms.Textarea({"rows": 2})}

    def clean_example(self) -> ContentFile | None:
        if file := self.cleaned_data["example"]:
            with faults_shown_on(self, "example"):
                return as_example(file)
        return None


class BaseClassFormSet(forms.BaseModelFormSet):
    def clean(self) -> None:
        owners: dict[str, int] = {}
        for form in self.forms:
            for text in (form.instance.code, form.instance.name):
                if owners.setdefault(name_key(text), form.instance.pk) != form.instance.pk:
                    raise forms.ValidationError(
                        _("The legend already has “%(name)s”. Give each class its own name."), params={"name": text}
                    )
        if self.forms and all(form.instance.retired or form.instance.missing for form in self.forms):
            raise forms.ValidationError(_("Keep at least one class in use."))


ClassFormSet = forms.modelformset_factory(LegendClass, ClassForm, formset=BaseClassFormSet, extra=0, edit_only=True)


class RuleForm(forms.ModelForm):
    class Meta:
        model = SurveyRule
        fields = ["kind", "first", "second", "advice"]
        labels = {"kind": _("Kind"), "first": _("This class or answer"), "second": _("may not become, or go with")}

    def __init__(self, project: Project, **arguments: Any) -> None:
        super().__init__(instance=SurveyRule(project=project, kind=SurveyRule.Kind.TRANSITION), **arguments)
        survey = survey_of(project)
        groups = [
            (question.text, [(entry.pk, entry.name) for entry in survey.classes[question.key].values()])
            for question in survey.asked
            if question.has_classes
        ]
        for name in ("first", "second"):
            self.fields[name].queryset = LegendClass.objects.filter(question__project=project)  # type: ignore[attr-defined]
            self.fields[name].choices = groups  # type: ignore[attr-defined]

    def clean(self) -> None:
        super().clean()
        kind, first, second = (self.cleaned_data.get(name) for name in ("kind", "first", "second"))
        if not (first and second):
            return
        if kind == SurveyRule.Kind.INCOMPATIBLE and first.question == second.question:
            raise forms.ValidationError(_("Incompatible answers must belong to two different questions."))
        is_transition = first.question == second.question and first.question.is_legend and first != second
        if kind == SurveyRule.Kind.TRANSITION and not is_transition:
            raise forms.ValidationError(_("A transition goes from one class to another class of the same legend."))
