"""Decides which readings each plot gets, and in what order they are handed out."""

import hashlib
import math
from collections import defaultdict

from django.db import transaction

from sbae_web.common.batches import chunks
from sbae_web.labelling.models import Assignment
from sbae_web.projects.models import Project

Purpose = Assignment.Purpose
# A duplicate follows its plot's first reading within this share of the queue, so agreement shows from the start.
DUPLICATE_LAG = 0.02


def draw(seed: int, use: str, plot_key: str) -> float:
    """A plot's random number in [0, 1). It does not depend on the order or the company in which plots arrived."""
    digest = hashlib.blake2b(f"{seed}:{use}:{plot_key}".encode(), digest_size=8).digest()
    return (int.from_bytes(digest) >> 11) / 2**53


@transaction.atomic
def plan_assignments(*, project: Project, **_signal: object) -> None:
    """Give each plot a first reading, and a simple random subsample a second. Work begun or done is left alone."""
    project.lock()
    plots = list(project.plots.filter(in_sample=True).values_list("pk", "key", "mappable"))
    candidates = sorted((draw(project.seed, "duplicate", key), pk) for pk, key, mappable in plots if mappable)
    chosen = {pk for _, pk in candidates[: math.floor(len(candidates) * project.duplicate_percent / 100 + 0.5)]}
    chance = len(chosen) / max(len(candidates), 1)

    duplicates = project.assignments.filter(purpose=Purpose.DUPLICATE)
    untouched = duplicates.filter(claims=None, revisions=None)
    for ids in chunks([pk for pk, plot in untouched.values_list("pk", "plot") if plot not in chosen]):
        untouched.filter(pk__in=ids).delete()
    duplicates.filter(current=None).update(chance=chance)

    last_slot: dict[int, int] = defaultdict(int)
    readings: dict[int, int] = defaultdict(int)
    for plot, slot, purpose, position, current in project.assignments.values_list(
        "plot", "slot", "purpose", "position", "current"
    ):
        last_slot[plot] = max(last_slot[plot], slot)
        readings[plot] += purpose != Purpose.RULING and (position is not None or current is not None)

    new = []
    for plot, key, _ in plots:
        for reading in range(readings[plot], 2 if plot in chosen else 1):
            last_slot[plot] += 1
            position = draw(project.seed, "order", key) + reading * DUPLICATE_LAG * draw(project.seed, "lag", key)
            new.append(
                Assignment(
                    project=project,
                    plot_id=plot,
                    slot=last_slot[plot],
                    purpose=Purpose.DUPLICATE if reading else Purpose.FIRST,
                    chance=chance if reading else 1,
                    position=position,
                )
            )
    Assignment.objects.bulk_create(new, batch_size=2000)
