"""What interpreters learn of their own work. Only closed plots show, so no open one can be told for a duplicate."""

from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from sbae_web.labelling.follow_up import readings_of
from sbae_web.labelling.matching import agreement
from sbae_web.labelling.models import Assignment, Interpretation, Labeller
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.snapshot import survey_of
from sbae_web.review.rulings import standing_rulings


@transaction.atomic
def release_feedback(*, project: Project) -> int:
    """Close every plot that several people have finished, and let each see their score on gold plots so far."""
    project.lock()
    project.feedback_released = timezone.now()
    project.save(update_fields=["feedback_released"])
    waiting = project.assignments.filter(current=None, position__isnull=False).values("plot")
    read = project.assignments.filter(purpose__in=Assignment.VOTING).exclude(current=None).values("plot")
    duplicated = read.annotate(count=Count("pk")).filter(count__gt=1).values("plot")
    return project.plots.filter(~Q(pk__in=waiting), pk__in=duplicated, closed=None).update(
        closed=project.feedback_released
    )


def closed_readings(labeller: Labeller) -> QuerySet[Interpretation]:
    """A person's own labels on closed plots, the latest closed first."""
    own = labeller.interpretations.filter(
        standing_in__purpose__in=Assignment.VOTING, standing_in__plot__closed__isnull=False
    )
    return own.select_related("standing_in__plot").order_by("-standing_in__plot__closed", "-pk")


def compared_with(plot: Plot, own: Interpretation) -> list[Interpretation]:
    """The rulings, or if there are none the colleagues' labels."""
    return standing_rulings(plot) or [reading for reading in readings_of(plot) if reading != own]


def feedback_on(project: Project, own: Interpretation) -> dict[str, Any]:
    plot = own.standing_in.plot
    others = compared_with(plot, own)
    return {
        "own": own,
        "plot": plot,
        "other": others[0] if others else None,
        "agreement": agreement(survey_of(project), own, others[0]) if others else None,
    }
