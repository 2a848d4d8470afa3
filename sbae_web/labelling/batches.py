"""Stores labels that were made elsewhere, and sets a mistaken import aside."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

import qaqc
from sbae_web.accounts.models import User
from sbae_web.common.batches import chunks
from sbae_web.files.text import name_key
from sbae_web.labelling.labellers import labeller_for
from sbae_web.labelling.models import Assignment, Batch, Claim, Interpretation, Labeller
from sbae_web.labelling.packing import PointLabels
from sbae_web.labelling.queue import mark_labelling_begun
from sbae_web.projects.models import Project
from sbae_web.projects.sample import update_plots
from sbae_web.projects.signals import sample_changed

Purpose = Assignment.Purpose


@dataclass(frozen=True)
class Reading:
    """One interpretation from outside."""

    plot_id: int
    author: str
    labels: PointLabels
    role: int = qaqc.Role.INTERPRETER
    flagged: bool = False
    # Further fields of the interpretation, such as its confidence.
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def is_empty(self) -> bool:
        return not self.flagged and not any(map(any, self.labels.blocks.values()))


@transaction.atomic
def store_readings(*, batch: Batch, readings: Sequence[Reading]) -> Counter[str]:
    """Count the readings as `added`, `revised`, `unchanged` or `empty`; `partial` counts revisions that lack points.

    A reading revises what its author gave that plot before in the same role. Otherwise it takes the plot's first
    free assignment, or a new one.
    """
    project = batch.project
    project.lock()
    mark_labelling_begun(project)
    authors = _labellers(project, {reading.author for reading in readings if not reading.is_empty})
    slots: dict[int, list[Assignment]] = defaultdict(list)
    for assignment in project.assignments.select_for_update(of=["self"]).select_related("current").order_by("slot"):
        slots[assignment.plot_id].append(assignment)
    known = {name_key(labeller.name): labeller for labeller in project.labellers.all()}

    outcomes: Counter[str] = Counter()
    new, merged = [], []
    for reading in readings:
        author = authors.get(reading.author) or known.get(name_key(reading.author))
        own = author and _own_assignment(reading, author, slots[reading.plot_id])
        earlier = own.current if own else None
        if author is None or (reading.is_empty and earlier is None):
            outcomes["empty"] += 1
            continue
        assignment = own or _free_assignment(reading, slots[reading.plot_id], batch)
        assignment.holder, assignment.held_until = author, None
        given = Interpretation(
            assignment=assignment,
            author=author,
            role=reading.role,
            flagged=reading.flagged,
            batch=batch,
            **reading.labels.fields(),
            **reading.details,
        )
        new.append(given)
        if earlier is None:
            outcomes["added"] += 1
            continue
        result = _overlaid(earlier, given)
        outcomes["unchanged" if _content(result) == _content(earlier) else "revised"] += 1
        outcomes["partial"] += len(PointLabels.of(result).point_ids) > len(reading.labels.point_ids)
        if result is not given:
            merged.append(result)
    Assignment.objects.bulk_create([entry.assignment for entry in new if entry.assignment.pk is None], batch_size=2000)
    Interpretation.objects.bulk_create([*new, *merged], batch_size=2000)
    latest = Interpretation.objects.filter(assignment=OuterRef("pk")).order_by("-pk")[:1]
    Assignment.objects.filter(pk__in=batch.interpretations.values("assignment")).update(
        current=Subquery(latest.values("pk")), holder=Subquery(latest.values("author")), held_until=None
    )
    return outcomes


def _content(interpretation: Interpretation) -> tuple[object, ...]:
    return PointLabels.of(interpretation).fields(), interpretation.flagged, interpretation.answers


def _overlaid(earlier: Interpretation, given: Interpretation) -> Interpretation:
    """What stands after a revision. One made in the browser is whole; a file may give only some dates or points."""
    if given.batch is None:
        return given
    result = Interpretation(
        assignment_id=earlier.assignment_id,
        author_id=given.author_id,
        role=given.role,
        is_merged=True,
        flagged=given.flagged if given.batch.has_flags else earlier.flagged,
        answers=earlier.answers,
        **PointLabels.of(earlier).overlaid_with(PointLabels.of(given)).fields(),
    )
    return given if _content(result) == _content(given) else result


def _labellers(project: Project, names: Iterable[str]) -> dict[str, Labeller]:
    """A name that is a member's username means that member."""
    members = {name_key(user.username): user for user in User.objects.filter(memberships__project=project)}
    known = {name_key(labeller.name): labeller for labeller in project.labellers.all()}
    found = {}
    for name in sorted(names):
        if user := members.get(name_key(name)):
            found[name] = labeller_for(project, user)
        else:
            found[name] = known.get(name_key(name)) or project.labellers.create(name=name)
    return found


def _own_assignment(reading: Reading, author: Labeller, slots: list[Assignment]) -> Assignment | None:
    for slot in slots:
        is_ruling = slot.current is not None and slot.current.role == reading.role
        fits = slot.purpose in Assignment.VOTING if reading.role == qaqc.Role.INTERPRETER else is_ruling
        if fits and slot.holder_id == author.pk:
            return slot
    return None


def _free_assignment(reading: Reading, slots: list[Assignment], batch: Batch) -> Assignment:
    is_ruling, now = reading.role != qaqc.Role.INTERPRETER, timezone.now()
    is_called = not batch.duplicates_are_random and any(
        slot.holder_id for slot in slots if slot.purpose in Assignment.VOTING
    )
    for slot in [] if is_ruling or is_called else slots:
        is_free = slot.holder_id is None or (slot.held_until is not None and slot.held_until <= now)
        if slot.current is None and slot.position is not None and is_free and slot.purpose in Assignment.RANDOM:
            return slot
    number = slots[-1].slot + 1 if slots else 1
    purpose = Purpose.RULING if is_ruling else Purpose.CALLED if is_called else Purpose.IMPORTED
    slots.append(Assignment(project=batch.project, plot_id=reading.plot_id, slot=number, purpose=purpose))
    return slots[-1]


@transaction.atomic
def withdraw_batch(*, batch: Batch) -> None:
    """Leave the labels as they would be without this import. Plots that only it vouched for leave the sample."""
    project = batch.project
    project.lock()
    batch.withdrawn = timezone.now()
    batch.save(update_fields=["withdrawn"])
    _replay(Assignment.objects.filter(pk__in=batch.interpretations.values("assignment")))

    in_use = plots_in_use(project)
    listed = {
        plot for plots in project.batches.filter(withdrawn=None).values_list("plots", flat=True) for plot in plots
    }
    for ids in chunks([plot for plot in batch.plots if plot not in in_use]):
        plots = list(project.plots.filter(pk__in=ids))
        for plot in plots:
            plot.own_points = plot.own_points if plot.pk in listed else None
            plot.update_mappable()
            if plot.came_with_labels and plot.pk not in listed:
                plot.leave_sample()
        update_plots(plots)
    project.strata.filter(size=None, plots=None).delete()
    if not in_use:
        project.labelling_began = None
        project.save(update_fields=["labelling_began"])
    sample_changed.send(Project, project=project)


def _replay(assignments: QuerySet[Assignment]) -> None:
    """Work out again what stands in each, from the revisions that people gave and nobody withdrew."""
    live = Interpretation.objects.filter(
        assignment__in=assignments, is_merged=False, is_too_late=False, batch__withdrawn=None
    )
    standing: dict[int, Interpretation] = {}
    for revision in live.select_related("batch").order_by("pk"):
        earlier = standing.get(revision.assignment_id)
        standing[revision.assignment_id] = _overlaid(earlier, revision) if earlier else revision
    Interpretation.objects.bulk_create([entry for entry in standing.values() if entry.pk is None], batch_size=2000)
    assignments.update(current=None, holder=None, held_until=None)
    restored = [Assignment(pk=pk, current=entry, holder_id=entry.author_id) for pk, entry in standing.items()]
    Assignment.objects.bulk_update(restored, ["current", "holder"], batch_size=500)


def plots_in_use(project: Project) -> set[int]:
    """Those with labels that stand, or that someone was given and may yet save."""
    labelled = project.assignments.exclude(current=None).values_list("plot", flat=True)
    return {*labelled, *Claim.objects.filter(labeller__project=project).values_list("plot", flat=True)}
