"""Rulings. Each is one more interpretation; a later one in the same role supersedes it, and nothing is erased."""

from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.utils import timezone

import qaqc
from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.labelling.checking import Submission
from sbae_web.labelling.labellers import labeller_for
from sbae_web.labelling.models import Assignment, Interpretation, Labeller
from sbae_web.labelling.planning import add_slot
from sbae_web.labelling.queue import mark_labelling_begun
from sbae_web.labelling.saving import checked_fields
from sbae_web.projects.models import Plot
from sbae_web.review.models import Discussion

JUDGEMENT = ("blocks", "point_ids", "labels", "answers", "flagged", "flag_reason", "imagery")


def record(plot: Plot, purpose: str, author: Labeller, public_id: UUID | None = None, **fields: Any) -> Interpretation:
    """Store labels in an assignment of their own. An id that is already stored there changes nothing."""
    public_id = public_id or uuid4()
    if known := Interpretation.objects.filter(public_id=public_id).first():
        if (known.author, known.assignment.plot, known.assignment.purpose) != (author, plot, purpose):
            raise InputError(Notice("Other labels are stored under this id. Send a revision under a new one."))
        return known
    assignment = add_slot(plot, purpose, holder=author)
    assignment.current = Interpretation.objects.create(
        public_id=public_id, assignment=assignment, author=author, **fields
    )
    assignment.save(update_fields=["current"])
    return assignment.current


def judgement_of(interpretation: Interpretation) -> dict[str, Any]:
    return {name: getattr(interpretation, name) for name in JUDGEMENT}


def close(plot: Plot) -> None:
    """From now on the plot's interpreters may learn what others said, so their own labels are final."""
    Plot.objects.filter(pk=plot.pk, closed=None, gold="").update(closed=timezone.now())
    plot.assignments.filter(purpose=Assignment.Purpose.REPEAT, holder=None).update(position=None)


@transaction.atomic
def rule(*, plot: Plot, user: User, submission: Submission, public_id: UUID) -> Interpretation:
    fields = checked_fields(plot.project, plot, submission, plot.project.survey_version)
    return _rule(plot, user, public_id, fields)


@transaction.atomic
def adopt(*, interpretation: Interpretation, user: User, reason: str) -> Interpretation:
    """Rule that an interpretation is right. This needs no map, so it also serves imported plots."""
    return _rule(interpretation.assignment.plot, user, None, judgement_of(interpretation) | {"comment": reason})


def _rule(plot: Plot, user: User, public_id: UUID | None, fields: dict[str, Any]) -> Interpretation:
    if not plot.gold and not fields["comment"].strip():
        raise InputError(Notice("Give a reason for the ruling."))
    mark_labelling_begun(plot.project)
    ruling = record(
        plot, Assignment.Purpose.RULING, labeller_for(plot.project, user), public_id, role=qaqc.Role.EXPERT, **fields
    )
    close(plot)
    plot.discussions.filter(state=Discussion.State.OPEN).update(state=Discussion.State.REFERRED)
    return ruling


def standing_rulings(plot: Plot) -> list[Interpretation]:
    """The latest of each role, the expert's first."""
    rulings = Interpretation.objects.filter(standing_in__plot=plot, standing_in__purpose=Assignment.Purpose.RULING)
    latest = {ruling.role: ruling for ruling in rulings.select_related("author").order_by("standing_in__slot")}
    return [latest[role] for role in sorted(latest)]
