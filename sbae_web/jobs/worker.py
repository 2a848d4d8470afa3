"""Workers: one inside the web process, so that one computer needs no other service, or any number of their own."""

import logging
import os
import socket
import threading
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db import Error, connection
from django.utils import timezone

from sbae_web import __version__
from sbae_web.celery import app
from sbae_web.jobs.models import Worker
from sbae_web.jobs.services import rescue_jobs

ROUNDS_IN_PATIENCE = 4.5
# Preparing imagery mostly waits on the network, and keeps one of these for each project that does.
THREADS = 5
FORGOTTEN_AFTER = timedelta(days=1)
ALONE = ("--without-heartbeat", "--without-mingle", "--without-gossip")
logger = logging.getLogger(__name__)


def start_in_background() -> None:
    worker = app.WorkController(
        pool_cls="threads", concurrency=THREADS, without_heartbeat=True, without_mingle=True, without_gossip=True
    )
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    start_rounds(THREADS)


def run_worker(slots: int) -> None:
    """Until it is stopped. Windows cannot fork, so there the slots are threads."""
    _give_way()
    pool = "prefork" if hasattr(os, "fork") else "threads"
    app.start(["--quiet", "worker", f"--pool={pool}", f"--concurrency={slots}", *ALONE])
    sign_off()


def _give_way() -> None:
    """On a shared machine, saving a label goes before computing."""
    if hasattr(os, "nice"):
        os.nice(settings.SBAE_WORKER_NICENESS)
        # Linux may share the processors between sessions first, and a service has a session of its own.
        if os.getsid(0) == os.getpid():
            with suppress(OSError):
                Path("/proc/self/autogroup").write_text(str(settings.SBAE_WORKER_NICENESS))


def sign_off() -> None:
    with suppress(Error):
        Worker.objects.filter(host=socket.gethostname(), process=os.getpid()).delete()


def start_rounds(slots: int) -> None:
    threading.Thread(target=_make_rounds, args=[slots], name="rounds", daemon=True).start()


def _make_rounds(slots: int) -> None:
    """Report in, and rescue the jobs of workers that no longer do."""
    facts = {"slots": slots, "version": __version__, "started": timezone.now()}
    while True:
        try:
            state = facts | {"reaches_broker": (is_connected := reaches_broker()), "seen": timezone.now()}
            Worker.objects.update_or_create(host=socket.gethostname(), process=os.getpid(), defaults=state)
            Worker.objects.filter(seen__lt=timezone.now() - FORGOTTEN_AFTER).delete()
            if is_connected:
                rescue_jobs()
        except Error as error:
            logger.warning("Jobs could not be checked: %s", error)
        finally:
            connection.close()
        time.sleep(settings.SBAE_JOB_PATIENCE / ROUNDS_IN_PATIENCE)


def reaches_broker() -> bool:
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
    except Exception:  # Each broker has its own errors.
        return False
    return True
