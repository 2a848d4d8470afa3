"""Stores labels that were made elsewhere, and sets a mistaken import aside."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.db.models import OuterRef, Q, Subquery
from django.utils import timezone

import qaqc
from sbae_web.accounts.models import User
from sbae_web.common.batches import chunks
from sbae_web.files.text import name_key
from sbae_web.labelling.models import Assignment, Batch, Claim, Interpretation, Labeller
from sbae_web.labelling.packing import PointLabels
from sbae_web.labelling.queue import labeller_for, mark_labelling_begun
from sbae_web.projects.models import Plot, Project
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


@transaction.atomic
def store_readings(*, batch: Batch, readings: Sequence[Reading]) -> Counter[str]:
    """Count the readings as `added`, `revised` or `unchanged`.

    A reading revises what its author gave that plot before in the same role. Otherwise it takes the plot's first
    free assignment, or a new one.
    """
    project = batch.project
    project.lock()
    mark_labelling_begun(project)
    authors = _labellers(project, {reading.author for reading in readings})
    slots: dict[int, list[Assignment]] = defaultdict(list)
    for assignment in project.assignments.select_for_update(of=["self"]).select_related("current").order_by("slot"):
        slots[assignment.plot_id].append(assignment)

    outcomes: Counter[str] = Counter()
    new = []
    for reading in readings:
        author = authors[reading.author]
        assignment = _assignment_for(reading, author, slots[reading.plot_id], project)
        earlier = assignment.current
        fields = (PointLabels.of(earlier).overlaid_with(reading.labels) if earlier else reading.labels).fields()
        if earlier and (PointLabels.of(earlier).fields(), earlier.flagged) == (fields, reading.flagged):
            outcomes["unchanged"] += 1
            continue
        outcomes["revised" if earlier else "added"] += 1
        interpretation = Interpretation(
            assignment=assignment, author=author, role=reading.role, flagged=reading.flagged, batch=batch, **fields
        )
        assignment.holder, assignment.current = author, interpretation
        new.append(interpretation)
    _insert(batch, new)
    return outcomes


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


def _assignment_for(reading: Reading, author: Labeller, slots: list[Assignment], project: Project) -> Assignment:
    is_ruling, now = reading.role != qaqc.Role.INTERPRETER, timezone.now()
    for slot in slots:
        if slot.holder_id == author.pk and (slot.current.role == reading.role if slot.current else not is_ruling):
            return slot
    for slot in [] if is_ruling else slots:
        if slot.current is None and slot.position is not None and (slot.held_until or now) <= now:
            return slot
    number = slots[-1].slot + 1 if slots else 1
    purpose = Purpose.RULING if is_ruling else Purpose.IMPORTED
    slots.append(Assignment(project=project, plot_id=reading.plot_id, slot=number, purpose=purpose))
    return slots[-1]


def _insert(batch: Batch, interpretations: list[Interpretation]) -> None:
    """Assignments and interpretations point at each other, so the pointers are set once both are stored."""
    assignments = [interpretation.assignment for interpretation in interpretations]
    for assignment in assignments:
        assignment.current = None
    Assignment.objects.bulk_create([entry for entry in assignments if entry.pk is None], batch_size=2000)
    Interpretation.objects.bulk_create(interpretations, batch_size=2000)
    claims = [
        Claim(labeller=entry.author, plot_id=entry.assignment.plot_id, assignment=entry.assignment)
        for entry in interpretations
    ]
    Claim.objects.bulk_create(claims, batch_size=2000, ignore_conflicts=True)
    _point_to_latest(batch)


def _point_to_latest(batch: Batch) -> None:
    live = Interpretation.objects.filter(assignment=OuterRef("pk"), batch__withdrawn=None).order_by("-pk")[:1]
    Assignment.objects.filter(pk__in=batch.interpretations.values("assignment")).update(
        current=Subquery(live.values("pk")), holder=Subquery(live.values("author")), held_until=None
    )


@transaction.atomic
def withdraw_batch(*, batch: Batch) -> None:
    """Earlier revisions stand again. Plots that only this import brought leave the sample."""
    project = batch.project
    project.lock()
    batch.withdrawn = timezone.now()
    batch.save(update_fields=["withdrawn"])
    _point_to_latest(batch)
    labelled = project.assignments.exclude(current=None).values("plot")
    unlabelled = Plot.objects.filter(project=project).exclude(pk__in=labelled)
    emptied = unlabelled.filter(pk__in=batch.interpretations.values("assignment__plot"))
    emptied.update(own_points=None, mappable=Q(lon__isnull=False))
    for ids in chunks(batch.added_plots):
        unlabelled.filter(pk__in=ids).update(in_sample=False)
    sample_changed.send(Project, project=project)
