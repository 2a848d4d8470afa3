"""Stores landscapes, and starts the simulator's jobs."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

from django.core.files import File
from django.db import transaction

from sbae_web.accounts.models import User
from sbae_web.exchange.uploads import checksum_of
from sbae_web.files.limits import refuse_size
from sbae_web.jobs.models import ACTIVE
from sbae_web.jobs.services import start_job
from sbae_web.projects.models import Project
from sbae_web.simulator.models import Chunk, Landscape, Layer, Simulation


def store_landscape(
    *, project: Project, user: User, files: Iterable[tuple[str, File]], kept: Iterable[Layer] = (), **fields: Any
) -> Landscape:
    """`files` go with their role, and `kept` are layers of an earlier landscape. All are stored, or none."""
    landscape, layers = Landscape(project=project, **fields), list(kept)
    with ExitStack() as undo:
        for role, file in files:
            refuse_size(file.name or "", file.size)
            layers.append(
                layer := Layer(landscape=landscape, role=role, name=file.name or "", checksum=checksum_of(file))
            )
            layer.file.save(layer.name, file, save=False)
            undo.callback(layer.file.delete, save=False)
        with transaction.atomic():
            landscape.number = project.next_number(project.landscapes)
            landscape.save()
            for layer in layers:
                layer.pk, layer.landscape = None, landscape
                layer.save()
            landscape.job = start_job(project=project, kind="landscape", user=user, landscape=landscape.pk)
            landscape.save()
        undo.pop_all()
    return landscape


@transaction.atomic
def start_simulation(*, landscape: Landscape, user: User, **fields: Any) -> Simulation:
    project = landscape.project
    simulation = project.simulations.create(
        number=project.next_number(project.simulations), landscape=landscape, **fields
    )
    simulation.job = start_job(project=project, kind="simulation", user=user, simulation=simulation.pk)
    simulation.save()
    # What cancelled and failed ones left.
    Chunk.objects.filter(simulation__project=project).exclude(simulation__job__state__in=ACTIVE).delete()
    return simulation
