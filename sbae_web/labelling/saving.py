"""Stores what an interpreter submits: once, whole, and never over anything."""

from dataclasses import dataclass, field
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Max

from sbae_web.labelling.checking import check_labels
from sbae_web.labelling.models import Assignment, Claim, Interpretation, Labeller
from sbae_web.labelling.packing import LabelCodes, PointLabels
from sbae_web.projects.models import Plot


class IdTaken(Exception):
    """The id belongs to an interpretation with other content."""


@dataclass(frozen=True)
class Submission:
    labels: LabelCodes = field(default_factory=dict)
    confidence: int | None = None
    flagged: bool = False
    comment: str = ""
    active_seconds: float | None = None


@transaction.atomic
def save_interpretation(*, public_id: UUID, claim: Claim, submission: Submission) -> tuple[Interpretation, bool]:
    """The interpretation, and whether it is new. A second id for one assignment is a revision."""
    project = claim.assignment.project
    Labeller.objects.select_for_update(no_key=True).get(pk=claim.labeller_id)
    if known := Interpretation.objects.filter(public_id=public_id).select_related("assignment").first():
        if not _repeats(known, claim, submission):
            raise IdTaken
        return known, False

    point_ids = claim.plot.point_ids(project.layout)
    labels = check_labels(project, submission.labels, point_ids, complete=not submission.flagged)
    assignment = _assignment_to_fill(claim)
    interpretation = Interpretation.objects.create(
        public_id=public_id,
        assignment=assignment,
        author_id=claim.labeller_id,
        confidence=submission.confidence,
        flagged=submission.flagged,
        comment=submission.comment,
        active_seconds=submission.active_seconds,
        imagery=_imagery(claim),
        **labels.fields(),
    )
    assignment.current, assignment.holder_id, assignment.held_until = interpretation, claim.labeller_id, None
    assignment.save(update_fields=["current", "holder", "held_until"])
    return interpretation, True


def _repeats(known: Interpretation, claim: Claim, submission: Submission) -> bool:
    """Whether this is the stored submission sent again, even if the survey has changed since."""
    stored = PointLabels.of(known).as_codes(claim.assignment.project.questions.prefetch_related("classes"))
    return (
        (known.author_id, known.assignment.plot_id) == (claim.labeller_id, claim.plot_id)
        and (known.flagged, known.confidence, known.comment)
        == (submission.flagged, submission.confidence, submission.comment)
        and _answered(stored) == _answered(submission.labels)
    )


def _answered(labels: LabelCodes) -> dict[tuple[str, str], list[str | None]]:
    return {(key, date): codes for key, dates in labels.items() for date, codes in dates.items() if any(codes)}


def _assignment_to_fill(claim: Claim) -> Assignment:
    """The claimed assignment, unless it has passed to someone else: then the labels get a slot of their own."""
    Plot.objects.select_for_update(no_key=True).get(pk=claim.plot_id)
    slots = Assignment.objects.filter(plot=claim.plot_id)
    claimed = slots.select_for_update(no_key=True).get(pk=claim.assignment_id)
    if claimed.holder_id in (None, claim.labeller_id):
        return claimed
    own = slots.filter(holder=claim.labeller_id).exclude(purpose=Assignment.Purpose.RULING).first()
    return own or Assignment.objects.create(
        project_id=claimed.project_id,
        plot_id=claim.plot_id,
        slot=slots.aggregate(last=Max("slot"))["last"] + 1,
        purpose=Assignment.Purpose.LATE,
    )


def _imagery(claim: Claim) -> dict[str, Any]:
    sources = claim.assignment.project.sources.filter(removed=False).values_list("date__key", "pk", "name")
    return {date: {"source": pk, "name": name} for date, pk, name in sources}
