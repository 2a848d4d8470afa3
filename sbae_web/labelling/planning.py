"""Decides which readings each plot gets, and in what order they are handed out."""

import hashlib
import math
from collections import defaultdict
from typing import NamedTuple

from django.db import transaction
from django.db.models import BooleanField, Exists, ExpressionWrapper, Max, OuterRef, Q

from sbae_web.common import bulk
from sbae_web.common.batches import chunks
from sbae_web.labelling.models import Assignment, Claim, Interpretation
from sbae_web.projects.models import Plot, Project

Purpose = Assignment.Purpose
# A duplicate follows its plot's first reading within this share of the queue, so agreement shows from the start.
DUPLICATE_LAG = 0.02


class Slot(NamedTuple):
    pk: int
    purpose: str
    chance: float | None
    begun: bool


def draw(seed: int, use: str, key: str) -> float:
    """A random number in [0, 1) for this key. It does not depend on the order or the company in which keys arrive."""
    digest = hashlib.blake2b(f"{seed}:{use}:{key}".encode(), digest_size=8).digest()
    return (int.from_bytes(digest) >> 11) / 2**53


@transaction.atomic
def plan_assignments(*, project: Project, **_signal: object) -> None:
    """Give each plot its readings, and a random subsample one more. Work that is begun or done is left alone."""
    project.mark_changed()
    project.lock()
    plots = list(project.plots.filter(in_sample=True).values_list("pk", "key", "mappable", "stratum"))
    rates = _subsample(project, [(pk, key, stratum) for pk, key, mappable, stratum in plots if mappable])
    readings, last_slot = _existing(project)
    new, surplus = [], []
    corrections: dict[float, list[int]] = defaultdict(list)
    for plot, key, mappable, _ in plots:
        chances = [1.0] * (project.readings_per_plot if mappable else 1) + ([rates[plot]] if plot in rates else [])
        for reading, slot in enumerate(readings[plot]):
            if slot.purpose != Purpose.DUPLICATE:
                continue
            if reading >= len(chances):
                surplus += [] if slot.begun else [slot.pk]
            # A reading that is begun had its chance under the plan of that time, unless the plan has grown since.
            elif chances[reading] > (slot.chance or 0) or (not slot.begun and chances[reading] != slot.chance):
                corrections[chances[reading]].append(slot.pk)
        for reading in range(len(readings[plot]), len(chances)):
            last_slot[plot] += 1
            lag = reading and reading * DUPLICATE_LAG * draw(project.seed, "lag", key)
            new.append(
                bulk.new(
                    Assignment,
                    project_id=project.pk,
                    plot_id=plot,
                    slot=last_slot[plot],
                    purpose=Purpose.DUPLICATE if reading else Purpose.FIRST,
                    chance=chances[reading],
                    position=draw(project.seed, "order", key) + lag,
                )
            )
    for ids in chunks(surplus):
        Assignment.objects.filter(pk__in=ids, claims=None).delete()
    for chance, changed in corrections.items():
        for ids in chunks(changed):
            Assignment.objects.filter(pk__in=ids).update(chance=chance)
    bulk.insert_objects(new)


def _subsample(project: Project, plots: list[tuple[int, str, int | None]]) -> dict[int, float]:
    """The plots that get one more reading, with their chance. A stratum with its own share is sampled apart."""
    own = dict(project.strata.exclude(duplicate_percent=None).values_list("pk", "duplicate_percent"))
    groups: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for pk, key, stratum in plots:
        if own.get(stratum or 0, project.duplicate_percent):
            groups[stratum if stratum in own else 0].append((draw(project.seed, "duplicate", key), pk))
    rates: dict[int, float] = {}
    for stratum, members in groups.items():
        count = math.floor(len(members) * own.get(stratum, project.duplicate_percent) / 100 + 0.5)
        rates |= {pk: count / len(members) for _, pk in sorted(members)[:count]}
    return rates


def _existing(project: Project) -> tuple[dict[int, list[Slot]], dict[int, int]]:
    """By plot: the readings that the plan counts, in order, and the highest slot of any kind."""
    claims, revisions = (model.objects.filter(assignment=OuterRef("pk")) for model in (Claim, Interpretation))
    begun = ExpressionWrapper(Q(current__isnull=False) | Exists(claims) | Exists(revisions), BooleanField())
    rows = project.assignments.annotate(begun=begun).order_by("slot")
    readings: dict[int, list[Slot]] = defaultdict(list)
    last_slot: dict[int, int] = defaultdict(int)
    for plot, slot, position, current, *fields in rows.values_list(
        "plot", "slot", "position", "current", *Slot._fields
    ):
        last_slot[plot] = slot
        if (entry := Slot(*fields)).purpose in Assignment.RANDOM and (position is not None or current is not None):
            readings[plot].append(entry)
    return readings, last_slot


def add_slot(plot: Plot, purpose: str, **fields: object) -> Assignment:
    """One more assignment, after the plot's others."""
    Plot.objects.select_for_update(no_key=True).get(pk=plot.pk)
    slot = plot.assignments.aggregate(last=Max("slot", default=0))["last"] + 1
    return Assignment.objects.create(project_id=plot.project_id, plot=plot, slot=slot, purpose=purpose, **fields)
