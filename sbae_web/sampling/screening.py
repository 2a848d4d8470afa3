"""Hands out the points of a dense grid for a quick look, in a random order, and keeps each answer."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from sbae_web.accounts.models import User
from sbae_web.imagery.layers import imagery_record
from sbae_web.imagery.preparation import prepare_plots
from sbae_web.labelling.labellers import labeller_for
from sbae_web.labelling.queue import LEASE, MAX_HELD, HoldsTooMany
from sbae_web.labelling.saving import IdTaken
from sbae_web.projects.models import Project
from sbae_web.sampling.models import Grid, Screening, Verdict

POINTS_AHEAD = 200


def is_screening(project: Project) -> bool:
    return Grid.objects.filter(project=project, is_screening=True).exists()


@transaction.atomic
def claim_point(*, project: Project, user: User, exclude: Collection[UUID] = ()) -> Screening | None:
    """One that the user holds, one whose lease has run out, or the next in order."""
    project.lock()
    if not is_screening(project):
        return None
    labeller, now = labeller_for(project, user), timezone.now()
    waiting = project.screenings.filter(verdict="").select_related("plot").order_by("order")
    if waiting.filter(holder=labeller, public_id__in=exclude).update(held_until=now + LEASE) >= MAX_HELD:
        raise HoldsTooMany
    free = waiting.exclude(public_id__in=exclude)
    screening = free.filter(holder=labeller).first() or free.filter(held_until__lt=now).first()
    if screening is None:
        last = project.screenings.aggregate(last=Max("order", default=-1))["last"]
        if not (plot := project.plots.filter(grid_order__gt=last).order_by("grid_order").first()):
            return None
        screening = Screening(project=project, plot=plot, order=plot.grid_order or 0)
    screening.holder, screening.held_until = labeller, now + LEASE
    screening.save()
    screening.given_to.add(labeller)
    return screening


def prepare_imagery_after(screening: Screening, user: User) -> None:
    coming = screening.project.plots.filter(grid_order__gte=screening.order).order_by("grid_order")
    prepare_plots(
        project=screening.project, plot_ids=list(coming.values_list("pk", flat=True)[:POINTS_AHEAD]), user=user
    )


@transaction.atomic
def save_verdict(*, public_id: UUID, screening: Screening, user: User, verdict: str, **details: Any) -> bool:
    """Whether it is new. The latest answer of the first person to give one stands; all others are kept."""
    project = screening.project
    author = labeller_for(project, user)
    screening.refresh_from_db(from_queryset=Screening.objects.select_for_update(no_key=True))
    if known := Verdict.objects.filter(public_id=public_id).first():
        if (known.screening_id, known.author_id, known.value) != (screening.pk, author.pk, verdict):
            raise IdTaken
        return False
    shown = {date: view["layer"] for date, view in details.get("imagery", {}).items() if "layer" in view}
    screening.verdicts.create(
        public_id=public_id,
        author=author,
        value=verdict,
        active_seconds=details.get("active_seconds"),
        imagery=imagery_record(project, screening.plot, shown),
    )
    if not screening.verdict or screening.holder_id == author.pk:
        screening.verdict, screening.holder = verdict, author
        screening.save(update_fields=["verdict", "holder"])
    return True
