"""Claims a job and runs it. An app registers each kind of job in its `tasks` module."""

import gc
import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from django.db import DatabaseError, connection, transaction
from django.utils import timezone
from django.utils.module_loading import autodiscover_modules

from estimation.notices import InputError, Notice
from sbae_web.common.notices import stored
from sbae_web.jobs.models import Job
from sbae_web.projects.models import Project

HEARTBEAT_SECONDS = 5
# At Python's default of 700, a large import spends a third of its time looking for reference cycles.
OBJECTS_BETWEEN_COLLECTIONS = 100_000
logger = logging.getLogger(__name__)


class Superseded(Exception):
    """The job was cancelled, or given to another worker."""


class Attempt:
    """One worker's hold on a job."""

    def __init__(self, job: Job) -> None:
        self.job = job

    @property
    def project(self) -> Project:
        assert self.job.project is not None
        return self.job.project

    def part(self, start: int, end: int, step: Notice) -> Callable[[float], None]:
        """What to tell of the share that is done of a long step."""
        self.report(start, step)
        return lambda share: self.report(int(start + (end - start) * min(share, 1)), step)

    def tell(self, notices: Iterable[Notice]) -> None:
        """Inside `finishing`."""
        Job.objects.filter(pk=self.job.pk).update(outcome=[stored(notice) for notice in notices])

    def report(self, percent: int, step: Notice) -> None:
        """Show progress. This is also where a cancelled job stops."""
        if not self.update(percent=percent, step=stored(step)):
            raise Superseded

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Store results inside this block: they are kept together with the job's end, or not at all."""
        with transaction.atomic():
            if not self.update(state=Job.State.DONE, percent=100, step=None):
                raise Superseded
            yield

    def update(self, **fields: object) -> bool:
        mine = Job.objects.filter(pk=self.job.pk, state=Job.State.RUNNING, attempt=self.job.attempt)
        return bool(mine.update(touched=timezone.now(), **fields))


Handler = Callable[[Attempt], None]
HANDLERS: dict[str, Handler] = {}


def handles(kind: str) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        HANDLERS[kind] = handler
        return handler

    return register


def claim(job_id: int) -> Attempt | None:
    """None if the job is not waiting, so a message that arrives twice runs once."""
    job = Job.objects.filter(pk=job_id, state=Job.State.QUEUED).first()
    if job is None:
        return None
    waiting = Job.objects.filter(pk=job.pk, state=Job.State.QUEUED, attempt=job.attempt)
    job.attempt += 1
    return (
        Attempt(job) if waiting.update(state=Job.State.RUNNING, attempt=job.attempt, touched=timezone.now()) else None
    )


def run(job_id: int) -> None:
    autodiscover_modules("tasks")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    if not (attempt := claim(job_id)):
        return
    try:
        with _heartbeat(attempt):
            HANDLERS[attempt.job.kind](attempt)
    except Superseded:
        pass
    except InputError as error:
        attempt.update(state=Job.State.FAILED, faults=[stored(notice) for notice in error.notices])
    except Exception:
        logger.exception("Job %s failed", job_id)
        fault = Notice("The job stopped on a fault in the software. The server's log has the details.")
        attempt.update(state=Job.State.FAILED, faults=[stored(fault)])


@contextmanager
def _heartbeat(attempt: Attempt) -> Iterator[None]:
    finished = threading.Event()

    def beat() -> None:
        while not finished.wait(HEARTBEAT_SECONDS):
            try:
                attempt.update()
            except DatabaseError as error:
                logger.warning("Job %s missed a heartbeat: %s", attempt.job.pk, error)
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
