"""Stores labels that were made elsewhere, and sets a mistaken import aside."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

import qaqc
from sbae_web.accounts.models import User
from sbae_web.common import bulk
from sbae_web.common.batches import chunks
from sbae_web.files.text import name_key
from sbae_web.labelling.labellers import labeller_for
from sbae_web.labelling.models import Assignment, Batch, Claim, Interpretation, Labeller
from sbae_web.labelling.packing import PointLabels, cells_at
from sbae_web.labelling.queue import mark_labelling_begun
from sbae_web.projects.models import Project
from sbae_web.projects.signals import sample_changed

Purpose = Assignment.Purpose
INHERITED = ("answers", "confidence", "comment", "flag_reason", "active_seconds", "between_seconds", "imagery")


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


class BatchStore:
    """Takes a batch's readings a few plots at a time, inside one transaction.

    A reading revises what its author gave that plot before in the same role. Otherwise it takes the plot's first
    free assignment, or a new one. `outcomes` counts them as `added`, `revised`, `unchanged` or `empty`, and as
    `partial` the revisions that lack points.
    """

    def __init__(self, batch: Batch) -> None:
        batch.project.lock()
        mark_labelling_begun(batch.project)
        self.batch, self.outcomes = batch, Counter[str]()
        self.known = {name_key(labeller.name): labeller for labeller in batch.project.labellers.all()}
        self.authors: dict[str, Labeller] = {}

    def store(self, readings: Sequence[Reading]) -> None:
        if names := {each.author for each in readings if each.author not in self.authors and not each.is_empty}:
            self.authors |= _labellers(self.batch.project, names)
        slots = _slots_of({reading.plot_id for reading in readings})
        taken = list(filter(None, (self._take(reading, slots[reading.plot_id]) for reading in readings)))
        changed, new = ([entry for entry, _ in taken if bool(entry.pk) == is_old] for is_old in (True, False))
        revisions = [revision for _, own in taken for revision in own]
        bulk.give_ids(new)
        bulk.give_ids(revisions)
        for assignment, own in taken:
            assignment.current_id = own[-1].pk
            for revision in own:
                revision.assignment_id = assignment.pk
        bulk.insert_objects(new)
        bulk.insert_objects(revisions)
        bulk.update_objects(changed, ["current", "holder", "held_until"])

    def _take(self, reading: Reading, slots: list[Assignment]) -> tuple[Assignment, list[Interpretation]] | None:
        """The assignment, and its new revisions."""
        author = self.authors.get(reading.author) or self.known.get(name_key(reading.author))
        own = author and _own_assignment(reading, author, slots)
        earlier = own.current if own else None
        if author is None or (earlier is None and reading.is_empty):
            self.outcomes["empty"] += 1
            return None
        assignment = own or _free_assignment(reading, slots, self.batch)
        assignment.holder_id, assignment.held_until = author.pk, None
        given = bulk.new(
            Interpretation,
            author_id=author.pk,
            role=reading.role,
            flagged=reading.flagged,
            batch_id=self.batch.pk,
            **reading.labels.fields(),
            **reading.details,
        )
        if earlier is None:
            self.outcomes["added"] += 1
            return assignment, [given]
        given.batch = self.batch
        result = _overlaid(earlier, given)
        self.outcomes["unchanged" if _content(result) == _content(earlier) else "revised"] += 1
        self.outcomes["partial"] += len(PointLabels.of(result).point_ids) > len(reading.labels.point_ids)
        return assignment, [given] if result is given else [given, result]


def _slots_of(plots: set[int]) -> dict[int, list[Assignment]]:
    slots: dict[int, list[Assignment]] = defaultdict(list)
    # Plots that the file has only just added have none, which two bounds tell far sooner than all their ids.
    if plots and Assignment.objects.filter(plot__gte=min(plots), plot__lte=max(plots)).exists():
        assignments = Assignment.objects.select_for_update(of=["self"]).select_related("current").order_by("slot")
        for some in chunks(list(plots)):
            for assignment in assignments.filter(plot__in=some):
                slots[assignment.plot_id].append(assignment)
    return slots


def _content(interpretation: Interpretation) -> tuple[object, ...]:
    labels = PointLabels.of(interpretation).fields()
    return labels, bytes(interpretation.parts), interpretation.flagged, interpretation.answers


def _overlaid(earlier: Interpretation, given: Interpretation) -> Interpretation:
    """What stands after a revision. A file of point labels may give only some dates or points; any other is whole."""
    if given.batch is None or given.parts or earlier.parts:
        return given
    before, newer = PointLabels.of(earlier), PointLabels.of(given)
    labels = before.overlaid_with(newer)
    result = Interpretation(
        assignment_id=earlier.assignment_id,
        author_id=given.author_id,
        role=given.role,
        is_merged=True,
        created=given.created,
        flagged=given.flagged if given.batch.has_flags else earlier.flagged,
        extras=_extras_at(earlier, labels.point_ids) | _extras_at(given, labels.point_ids),
        **{name: getattr(given, name) or getattr(earlier, name) for name in INHERITED},
        **labels.fields(),
    )
    is_whole = _content(result) == _content(given) and not (earlier.imagery or earlier.extras.keys() - given.extras)
    return given if is_whole else result


def _extras_at(interpretation: Interpretation, point_ids: Sequence[str]) -> dict[str, Any]:
    own = PointLabels.of(interpretation).point_ids
    return {
        name: cells if isinstance(cells, str) else cells_at(own, cells, point_ids)
        for name, cells in interpretation.extras.items()
    }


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
    is_ruling = reading.role != qaqc.Role.INTERPRETER
    is_called = not batch.duplicates_are_random and any(
        slot.holder_id for slot in slots if slot.purpose in Assignment.VOTING
    )
    for slot in [] if is_ruling or is_called else slots:
        is_free = slot.holder_id is None or (slot.held_until is not None and slot.held_until <= timezone.now())
        if slot.current_id is None and slot.position is not None and is_free and slot.purpose in Assignment.RANDOM:
            return slot
    number = slots[-1].slot + 1 if slots else 1
    purpose = Purpose.RULING if is_ruling else Purpose.CALLED if is_called else Purpose.IMPORTED
    slots.append(
        bulk.new(Assignment, project_id=batch.project_id, plot_id=reading.plot_id, slot=number, purpose=purpose)
    )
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
    with_points = {plot for plots in project.batches.values_list("gave_points", flat=True) for plot in plots}
    for ids in chunks([plot for plot in batch.plots if plot not in in_use]):
        plots = list(project.plots.filter(pk__in=ids))
        for plot in plots:
            if plot.pk not in listed and plot.pk in with_points:
                plot.own_points = plot.point_columns = None
            plot.update_mappable()
            if plot.came_with_labels and plot.pk not in listed:
                plot.leave_sample()
        bulk.update_objects(plots)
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
