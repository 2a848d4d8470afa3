"""Stores what an interpreter submits: once, whole, and never over anything."""

from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet

from sbae_web.common.compiled import compiled, insert_row, only, take_over, update_row
from sbae_web.imagery.layers import imagery_record
from sbae_web.labelling.checking import Checker, Submission
from sbae_web.labelling.follow_up import follow_up
from sbae_web.labelling.labellers import take_turn
from sbae_web.labelling.models import Assignment, Claim, Interpretation
from sbae_web.labelling.packing import LabelCodes, PointLabels
from sbae_web.labelling.planning import add_slot
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.snapshot import survey_of


class IdTaken(Exception):
    """The id belongs to an interpretation with other content."""


@transaction.atomic
def save_interpretation(*, public_id: UUID, claim: Claim, submission: Submission) -> tuple[Interpretation, bool]:
    """The interpretation, and whether it is new. A second id for one assignment is a revision."""
    project = claim.assignment.project
    take_turn(claim.labeller)
    if known := only(_stored(public_id)):
        if not _repeats(known, claim, submission):
            raise IdTaken
        return known, False

    fields = checked_fields(project, claim.plot, submission, claim.survey_version)
    assignment = _assignment_to_fill(claim)
    fields["is_too_late"] = is_too_late = claim.plot.closed is not None and assignment.current_id is not None
    interpretation = Interpretation(public_id=public_id, assignment=assignment, author=claim.labeller, **fields)
    insert_row(interpretation)
    if is_too_late:
        return interpretation, True
    assignment.current, assignment.holder_id, assignment.held_until = interpretation, claim.labeller_id, None
    update_row(assignment, "current", "holder", "held_until")
    follow_up(project, claim.plot, assignment)
    return interpretation, True


def checked_fields(project: Project, plot: Plot, submission: Submission, survey_version: int) -> dict[str, Any]:
    """The fields of an interpretation that holds this submission."""
    layout = project.layout
    checker = Checker(survey_of(project), survey_version, submission, plot.point_ids(layout), plot.core(layout))
    given = {name: value for name, value in vars(submission).items() if name != "labels"}
    return given | checker.checked_labels().fields() | {"imagery": _imagery(project, plot, submission)}


def _repeats(known: Interpretation, claim: Claim, submission: Submission) -> bool:
    """Whether this is the stored submission sent again, even if the survey has changed since."""
    if (known.author_id, known.assignment.plot_id) != (claim.labeller_id, claim.plot_id):
        return False
    project = claim.assignment.project
    stored = PointLabels.of(known).at(claim.plot.point_ids(project.layout)).as_codes(survey_of(project))
    judgements = ("answers", "confidence", "flagged", "flag_reason", "comment")
    same = all(getattr(known, name) == getattr(submission, name) for name in judgements)
    return same and _answered(stored) == _answered(submission.labels)


def _answered(labels: LabelCodes) -> dict[tuple[str, str], list[str | None]]:
    return {(key, date): codes for key, dates in labels.items() for date, codes in dates.items() if any(codes)}


@compiled
def _stored(public_id: UUID) -> QuerySet[Interpretation]:
    return Interpretation.objects.filter(public_id=public_id)


@compiled
def _locked_assignment(pk: int) -> QuerySet[Assignment]:
    """With its plot, which is locked after it."""
    return Assignment.objects.select_for_update(of=["self", "plot"], no_key=True).select_related("plot").filter(pk=pk)


def _assignment_to_fill(claim: Claim) -> Assignment:
    """The claimed assignment, unless it has passed to someone else: then the labels get a slot of their own."""
    (claimed,) = _locked_assignment(claim.assignment_id)
    take_over(claim.plot, [claimed.plot])
    if claimed.holder_id == claim.labeller_id:
        return claimed
    if own := claim.own_readings().first():
        return own
    return claimed if claimed.holder_id is None else add_slot(claim.plot, Assignment.Purpose.LATE, chance=0)


def _imagery(project: Project, plot: Plot, submission: Submission) -> dict[str, Any]:
    shown = submission.imagery
    record = imagery_record(project, plot, {date: view["layer"] for date, view in shown.items() if "layer" in view})
    return {date: image | {"nudge": shown.get(date, {}).get("nudge", [0, 0])} for date, image in record.items()}
