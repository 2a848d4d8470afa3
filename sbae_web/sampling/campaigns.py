"""Starts a new campaign on the permanent plots of an earlier one (FAO 2024, 2.3 and 2.4)."""

import datetime
import shutil
from copy import copy
from typing import Any, TypeVar

from django.db import models, transaction

from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.common.bulk import insert_objects
from sbae_web.imagery.signals import imagery_changed
from sbae_web.projects.changes import Topic, record
from sbae_web.projects.models import Project
from sbae_web.projects.signals import campaign_carried_over, sample_changed
from sbae_web.projects.survey import add_dates
from sbae_web.sampling.models import Draft, Grid
from sbae_web.sampling.present import frame_of, has_sample

Row = TypeVar("Row", bound=models.Model)
BEGUN_AFRESH = ("labelling_began", "calibration_began", "calibration_ended", "feedback_released")


def _twin(row: Row, **changes: Any) -> Row:
    """Not yet saved."""
    twin = copy(row)
    twin.pk, twin._state.adding = None, True
    for name, value in changes.items():
        setattr(twin, name, value)
    return twin


def _copied(row: Row, **changes: Any) -> Row:
    (twin := _twin(row, **changes)).save()
    return twin


@transaction.atomic
def carry_over(*, earlier: Project, user: User, name: str, dates: dict[datetime.date, str]) -> Project:
    """With its settings, survey, members, imagery, strata and plots, but no labels and no gold plots."""
    earlier.lock()
    if not has_sample(earlier):
        raise InputError(Notice("The project has no plots to carry over."))
    project = _copied(earlier, name=name, earlier_campaign=earlier, **dict.fromkeys(BEGUN_AFRESH))
    record(project, Topic.DESIGN, Notice("Made the project from “%(name)s”", name=earlier.name))
    add_dates(project=project, dates=dates)
    _copy_survey(earlier, project)
    for membership in earlier.memberships.all():
        _copied(membership, project=project)
    strata = {stratum.pk: _copied(stratum, project=project) for stratum in earlier.strata.all()}
    kept = earlier.plots.exclude(in_sample=False, grid_order=None).order_by("pk")
    plots = {
        plot.pk: _twin(
            plot, project=project, stratum=strata.get(plot.stratum_id or 0), came_with_labels=False, closed=None
        )
        for plot in kept
    }
    insert_objects(list(plots.values()))
    sample_changed.send(Project, project=project)
    project.note_in_history("carried", plots=kept.filter(in_sample=True).count(), campaign=earlier.name)
    for grid in Grid.objects.filter(project=earlier):
        _copied(grid, project=project, job=None, members=grid.members_as({old: new.pk for old, new in plots.items()}))
    _copy_frame(earlier, project)
    _copy_imagery(earlier, project)
    campaign_carried_over.send(Project, project=project)
    imagery_changed.send(Project, project=project, user=user)
    return project


def _copy_survey(earlier: Project, project: Project) -> None:
    classes = {}
    for question in earlier.questions.all():
        asked = _copied(question, project=project, since=0)
        for entry in question.classes.all():
            classes[entry.pk] = _copied(entry, question=asked)
            for example in entry.examples.all():
                with example.image.open("rb") as picture:
                    _twin(example, legend_class=classes[entry.pk], image="").image.save("example", picture)
    for rule in earlier.rules.all():
        _copied(rule, project=project, first=classes[rule.first_id], second=classes[rule.second_id], since=0)


def _copy_frame(earlier: Project, project: Project) -> None:
    source = Draft.objects.filter(project=earlier).first()
    if source and (frame := frame_of(source)):
        draft = Draft.objects.create(project=project, frame=frame)
        draft.folder.mkdir(parents=True, exist_ok=True)
        for name in ("file", "picture"):
            shutil.copy(source.folder / frame[name], draft.folder)


def _copy_imagery(earlier: Project, project: Project) -> None:
    """A source of a date that is no longer asked for stays only if it can show in the time series."""
    dates = {date.target: date for date in project.dates.all()}
    for source in earlier.sources.filter(removed=False).select_related("date").order_by("pk"):
        date = dates.get(source.date.target) if source.date else None
        if date or source.feeds_strip:
            _copied(source, project=project, date=date, rests_until=None)
