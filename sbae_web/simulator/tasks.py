"""The simulator's jobs."""

import logging
import time
from dataclasses import asdict
from functools import lru_cache

from django.conf import settings
from django.db import connection
from django.utils import timezone

from estimation.notices import InputError, Notice
from sbae_web import __version__
from sbae_web.celery import app
from sbae_web.common.notices import stored
from sbae_web.files.simulator.results import design_rows
from sbae_web.jobs.models import Job
from sbae_web.jobs.runner import Attempt, handles
from sbae_web.simulator import arrays
from sbae_web.simulator.chunks import Chunks
from sbae_web.simulator.models import Simulation

MOST_HELPERS = 15
# Then a helper goes to the back of the queue, so that other jobs get their turn.
TURN_SECONDS = 3
logger = logging.getLogger(__name__)


@handles("landscape")
def prepare_landscape(attempt: Attempt) -> None:
    landscape, notes = attempt.project.landscapes.get(pk=attempt.job.arguments["landscape"]), list[Notice]()
    arrays.build(landscape, notes, attempt.part(5, 95, Notice("Bringing the maps onto one grid")))
    landscape.found, landscape.notes = asdict(arrays.loaded(landscape).facts), list(map(stored, notes))
    with attempt.finishing():
        landscape.save(update_fields=["found", "notes"])


@handles("simulation")
def compare_designs(attempt: Attempt) -> None:
    """It never waits for a helper: in the end it computes whatever is still open itself."""
    simulation = attempt.project.simulations.get(pk=attempt.job.arguments["simulation"])
    attempt.report(1, Notice("Settling strata and intensities"))
    chunks, warnings = Chunks(simulation), list[Notice]()
    for at, design in enumerate(simulation.designs):
        try:
            warnings += [_of_design(design["name"], warning) for warning in chunks.plan(at).warnings]
        except InputError as error:
            raise InputError(*(_of_design(design["name"], notice) for notice in error.notices)) from error
    count, progress = chunks.lay_out(), attempt.part(5, 98, Notice("Drawing each design again and again"))
    # Threads of one process would only take turns.
    if settings.SBAE_HAS_BROKER:
        _ask_for_help(simulation.pk, min(MOST_HELPERS, count - 1))
    while chunk := chunks.take() or chunks.open.first():
        chunks.compute(chunk)
        progress(1 - chunks.open.count() / count)
    simulation.rows = [
        row
        for at, design in enumerate(simulation.designs)
        for row in design_rows(
            design["name"], chunks.plan(at), chunks.prepared.facts, chunks.tally(at), simulation.day_cost
        )
    ]
    simulation.finished, simulation.version = timezone.now(), __version__
    simulation.warnings = list(map(stored, warnings))
    with attempt.finishing():
        simulation.save(update_fields=["rows", "finished", "version", "warnings"])
        simulation.chunks.all().delete()


def _of_design(name: str, notice: Notice) -> Notice:
    return Notice("%(name)s: %(problem)s", name=name, problem=notice)


def _ask_for_help(simulation_id: int, helpers: int) -> None:
    try:
        for _ in range(helpers):
            help_simulation.delay(simulation_id)
    except Exception as error:  # Each broker has its own errors, and the job ends without help too.
        logger.warning("Simulation %s goes on without helpers: %s", simulation_id, error)


@lru_cache(maxsize=1)
def _chunks_of(simulation: Simulation) -> Chunks:
    """A worker's next turn need not settle the designs again."""
    return Chunks(simulation)


@app.task(name="sbae.help_simulation")
def help_simulation(simulation_id: int) -> None:
    wanted = Simulation.objects.filter(pk=simulation_id, job__state=Job.State.RUNNING)
    until = time.monotonic() + TURN_SECONDS
    try:
        while (simulation := wanted.first()) and (chunk := _chunks_of(simulation).take()):
            _chunks_of(simulation).compute(chunk)
            if time.monotonic() > until:
                return _ask_for_help(simulation_id, 1)
    finally:
        connection.close()
