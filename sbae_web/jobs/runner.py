"""Claims a job and runs it. An app registers each kind of job in its `tasks` module."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.utils import timezone
from django.utils.module_loading import autodiscover_modules

from estimation.notices import InputError, Notice
from sbae_web.common.notices import stored
from sbae_web.common.outages import is_disk_full
from sbae_web.files.progress import Progress
from sbae_web.jobs.models import Job
from sbae_web.projects.changes import acting_as
from sbae_web.projects.models import Project

HEARTBEATS_IN_PATIENCE = 9
# The rest is for the commit.
LAST_PERCENT = 95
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

    def part(self, start: int, end: int, step: Notice) -> Progress:
        """What to tell of the share that is done of a long step."""
        self.report(start, step)
        told = (start, int(time.monotonic()))

        def tell_share(share: float) -> None:
            nonlocal told
            # Each report is a commit, so the same percentage is told once a second.
            if told != (now := (int(start + (end - start) * min(share, 1)), int(time.monotonic()))):
                self.report(now[0], step)
                told = now

        return tell_share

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

    @contextmanager
    def storing(self, start: int, step: Notice) -> Iterator[None]:
        """As `finishing`, for results that take long. Inside, `tell_stored` shows progress, and stops if cancelled."""
        self.job.percent = start
        self.job.gauge.put_up()
        try:
            self.report(start, step)
            with self.finishing():
                yield
        finally:
            self.job.gauge.take_down()

    def tell_stored(self, share: float) -> None:
        if not self.job.gauge.show(int(self.job.percent + (LAST_PERCENT - self.job.percent) * share)):
            raise Superseded

    def fail(self, *faults: Notice) -> None:
        self.update(state=Job.State.FAILED, faults=list(map(stored, faults)))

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
    taken = {"state": Job.State.RUNNING, "attempt": job.attempt, "worker": socket.gethostname()}
    return Attempt(job) if waiting.update(touched=timezone.now(), **taken) else None


def run(job_id: int) -> None:
    autodiscover_modules("tasks")
    if not (attempt := claim(job_id)):
        return
    logger.info("Job %s (%s) began", job_id, attempt.job.kind)
    try:
        with _heartbeat(attempt), acting_as(lambda: attempt.job.started_by):
            HANDLERS[attempt.job.kind](attempt)
    except Superseded:
        pass
    except InputError as error:
        attempt.fail(*error.notices)
    except Exception as error:
        logger.exception("Job %s stopped", job_id)
        if is_disk_full(error):
            attempt.fail(Notice("The server's disk is full. Tell its administrator, and then start this again."))
        # A job that lost the database falls silent, and so is queued again.
        elif not isinstance(error, OperationalError | InterfaceError):
            attempt.fail(Notice("The job stopped on a fault in the software. The server's log has the details."))
    logger.info("Job %s (%s) ended", job_id, attempt.job.kind)


@contextmanager
def _heartbeat(attempt: Attempt) -> Iterator[None]:
    finished = threading.Event()

    def beat() -> None:
        while not finished.wait(settings.SBAE_JOB_PATIENCE / HEARTBEATS_IN_PATIENCE):
            try:
                if not attempt.job.gauge.beat():
                    attempt.update()
            except Error as error:
                logger.warning("Job %s missed a heartbeat: %s", attempt.job.pk, error)
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
