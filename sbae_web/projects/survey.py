"""Builds and extends a project's dates and legend."""

import datetime
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction
from django.db.models import QuerySet
from django.utils.text import slugify
from django.utils.translation import gettext as _

from estimation.notices import InputError, Notice
from qaqc.labels import MAX_CLASSES
from sbae_web.files.text import name_key, plain
from sbae_web.projects.models import LegendClass, Project, Question, SurveyDate, SurveyRule

COLOURS = ("#1b7837", "#f2c12e", "#a6d96a", "#2b83ba", "#d7301f", "#a6761d", "#8e44ad", "#17becf", "#f781bf", "#ff7f00")
MAX_NAME_LENGTH = 200


@dataclass(frozen=True)
class NewClass:
    name: str
    code: str = ""
    colour: str = ""
    missing: bool = False


def ipcc_classes() -> list[NewClass]:
    return [
        NewClass(_("Forest land"), "forest"),
        NewClass(_("Cropland"), "cropland"),
        NewClass(_("Grassland"), "grassland"),
        NewClass(_("Wetlands"), "wetlands"),
        NewClass(_("Settlements"), "settlements"),
        NewClass(_("Other land"), "other"),
    ]


def cannot_tell() -> NewClass:
    return NewClass(_("Cloud or no image"), "no_image", "#d9d9d9", missing=True)


def parse_classes(text: str) -> list[NewClass]:
    """One class a line, as `Name` or `code = Name`."""
    classes = []
    for line in filter(None, map(plain, text.splitlines())):
        coded = re.fullmatch(r"([\w.-]+) ?= ?(.+)", line)
        classes.append(NewClass(coded[2], plain(coded[1])) if coded else NewClass(line))
    return classes


def parse_dates(text: str) -> dict[datetime.date, str]:
    """Years or ISO dates, separated by commas or spaces, with the label of each."""
    dates = {}
    for word in text.replace(",", " ").replace(";", " ").split():
        try:
            is_year = len(word) == 4
            target = datetime.date(int(word), 7, 1) if is_year else datetime.date.fromisoformat(word)
        except ValueError:
            raise InputError(
                Notice(
                    "“%(value)s” is not a date. Write a year, such as 2020, or a day, such as 2020-06-30.", value=word
                )
            ) from None
        if target in dates:
            raise InputError(Notice("The date %(date)s is given twice.", date=word))
        dates[target] = str(target.year) if is_year else target.isoformat()
    return dict(sorted(dates.items()))


def next_version(project: Project) -> int:
    """Mark an edit of the survey. Call it inside the edit's transaction."""
    project.lock()
    project.survey_version += 1
    project.save(update_fields=["survey_version"])
    return project.survey_version


@transaction.atomic
def add_dates(*, project: Project, dates: dict[datetime.date, str]) -> None:
    version = next_version(project)
    existing = list(project.dates.all())
    for number, (target, label) in enumerate(dates.items(), start=len(existing) + 1):
        if any(date.target == target for date in existing):
            raise InputError(Notice("The date %(date)s is given twice.", date=label))
        SurveyDate.objects.create(project=project, key=f"t{number}", label=label, target=target, since=version)


@transaction.atomic
def add_classes(*, question: Question, classes: Sequence[NewClass]) -> None:
    next_version(question.project)
    existing = list(LegendClass.objects.filter(question=question))
    if len(existing) + len(classes) > MAX_CLASSES:
        raise InputError(Notice("A legend can have at most %(limit)s classes.", limit=MAX_CLASSES))
    # Imports find a class by its code or its name, so no spelling may point to two.
    taken = {name_key(text) for known in existing for text in (known.code, known.name)}
    for number, new in enumerate(classes, start=max((known.number for known in existing), default=0) + 1):
        if not 0 < max(len(new.name), len(new.code)) <= MAX_NAME_LENGTH:
            raise InputError(Notice("A class needs a name of at most %(limit)s characters.", limit=MAX_NAME_LENGTH))
        if clash := next((text for text in (new.name, new.code) if text and name_key(text) in taken), None):
            raise InputError(Notice("The legend already has “%(name)s”. Give each class its own name.", name=clash))
        code = new.code or unused_key(new.name, taken)
        taken |= {name_key(new.name), name_key(code)}
        colour = new.colour or COLOURS[(number - 1) % len(COLOURS)]
        question.classes.create(number=number, code=code, name=new.name, colour=colour, missing=new.missing)


def unused_key(name: str, taken: set[str]) -> str:
    """A short plain key made from a name."""
    stem = slugify(name).replace("-", "_")[:40] or "item"
    keys = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
    return next(key for key in keys if key not in taken)


def legends_of(project: Project) -> QuerySet[Question]:
    """Those in use first."""
    return project.questions.filter(kind=Question.Kind.LEGEND).order_by("retired", "pk")


def main_legend(project: Project) -> Question:
    return legends_of(project)[0]


def legend_by_key(project: Project, key: str | None) -> Question:
    """The legend that a page was asked for, or else the main one."""
    legends = list(legends_of(project))
    return next((legend for legend in legends if legend.key == key), legends[0])


@transaction.atomic
def save_question(*, question: Question, classes: Sequence[NewClass] = (), tightened: bool = True) -> Question:
    """`tightened` says that answers which were valid may no longer be."""
    version = next_version(question.project)
    if question.pk is None:
        question.key = unused_key(question.text, set(question.project.questions.values_list("key", flat=True)))
    if tightened:
        question.since = version
    question.save()
    add_classes(question=question, classes=classes)
    return question


@transaction.atomic
def save_rule(*, rule: SurveyRule) -> None:
    rule.since = next_version(rule.project)
    rule.save()


@transaction.atomic
def remove_rule(*, rule: SurveyRule) -> None:
    next_version(rule.project)
    rule.delete()
