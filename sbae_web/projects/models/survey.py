"""What is asked at each plot. `since` is the survey version from which a thing binds; earlier claims are exempt."""

import uuid

from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from qaqc.labels import MAX_CLASSES
from sbae_web.projects.models.project import Project


class SurveyDate(models.Model):
    """A date at which every point is labelled. `key` never changes; a year alone has 1 July as its `target`."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="dates")
    key = models.SlugField(db_index=False)
    label = models.CharField(max_length=20)
    target = models.DateField()
    since = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["target"]
        constraints = [
            models.UniqueConstraint(fields=["project", "key"], name="date_key_once"),
            models.UniqueConstraint(fields=["project", "target"], name="date_once"),
        ]

    def __str__(self) -> str:
        return self.label


class Question(models.Model):
    """Something that interpreters answer. At point level it is a legend, answered at every point and date."""

    class Kind(models.TextChoices):
        LEGEND = "legend", _("Legend, for each point and date")
        CHOICE = "choice", _("One of several answers")
        NUMBER = "number", _("Number")
        YEAR = "year", _("Year")
        TEXT = "text", _("Text")

    # No key can be spelled like this.
    ON_CHANGE = "*change"

    project = models.ForeignKey(Project, models.CASCADE, related_name="questions")
    key = models.SlugField(db_index=False)
    kind = models.CharField(_("Kind"), max_length=10, choices=Kind, default=Kind.LEGEND)
    text = models.CharField(_("Question"), max_length=300)
    required = models.BooleanField(_("An answer is required"), default=False)
    minimum = models.FloatField(_("Lowest value"), null=True, blank=True)
    maximum = models.FloatField(_("Highest value"), null=True, blank=True)
    # Empty for always, ON_CHANGE, or the key of an earlier question that must have one of `show_if_codes`.
    show_if = models.CharField(max_length=50, blank=True)
    show_if_codes = models.JSONField(default=list, blank=True)
    retired = models.BooleanField(_("Retired: no longer asked"), default=False)
    since = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["project", "key"], name="question_key_once")]

    def __str__(self) -> str:
        return self.text

    @property
    def is_legend(self) -> bool:
        return self.kind == self.Kind.LEGEND

    @property
    def has_classes(self) -> bool:
        return self.kind in (self.Kind.LEGEND, self.Kind.CHOICE)


class LegendClass(models.Model):
    """A class of a legend, or an answer to choose from.

    `code` is what files and the API call it, `number` its byte in packed labels. Neither ever changes.
    """

    question = models.ForeignKey(Question, models.CASCADE, related_name="classes")
    number = models.PositiveSmallIntegerField()
    code = models.CharField(max_length=200)
    name = models.CharField(_("Name"), max_length=200)
    colour = models.CharField(_("Colour"), max_length=7, validators=[RegexValidator(r"\A#[0-9a-fA-F]{6}\Z")])
    definition = models.TextField(_("Definition"), blank=True, max_length=5000)
    missing = models.BooleanField(_("Means “cannot tell”"), default=False)
    retired = models.BooleanField(_("Retired"), default=False)

    class Meta:
        ordering = ["missing", "number"]
        constraints = [
            models.UniqueConstraint(fields=["question", "code"], name="class_code_once"),
            models.UniqueConstraint(fields=["question", "number"], name="class_number_once"),
            models.CheckConstraint(condition=models.Q(number__range=(1, MAX_CLASSES)), name="class_number_is_a_byte"),
        ]

    def __str__(self) -> str:
        return self.name


def example_path(example: "ClassExample", _name: str) -> str:
    return f"examples/{example.legend_class.question.project_id}/{uuid.uuid4().hex}.jpg"


class ClassExample(models.Model):
    legend_class = models.ForeignKey(LegendClass, models.CASCADE, related_name="examples")
    image = models.FileField(upload_to=example_path)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.legend_class} {self.pk}"


class SurveyRule(models.Model):
    """Two classes or answers that may not go together."""

    class Kind(models.TextChoices):
        TRANSITION = "transition", _("Forbidden transition")
        INCOMPATIBLE = "incompatible", _("Incompatible answers")

    project = models.ForeignKey(Project, models.CASCADE, related_name="rules")
    kind = models.CharField(max_length=20, choices=Kind)
    first = models.ForeignKey(LegendClass, models.CASCADE, related_name="+")
    second = models.ForeignKey(LegendClass, models.CASCADE, related_name="+")
    advice = models.CharField(_("Advice for the interpreter"), max_length=300, blank=True)
    since = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.first} {'→' if self.kind == self.Kind.TRANSITION else '+'} {self.second}"
