"""Runs jobs inside the web process, so that one computer needs no other service."""

import logging
import threading
import time

from django.db import DatabaseError, connection

from sbae_web.celery import app
from sbae_web.jobs.services import rescue_jobs

RESCUE_EVERY_SECONDS = 10
# Preparing imagery mostly waits on the network, and keeps one of these for each project that does.
WORKERS = 5
logger = logging.getLogger(__name__)


def start_in_background() -> None:
    worker = app.WorkController(
        pool_cls="threads", concurrency=WORKERS, without_heartbeat=True, without_mingle=True, without_gossip=True
    )
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    threading.Thread(target=_keep_rescuing, name="rescue", daemon=True).start()


def _keep_rescuing() -> None:
    while True:
        try:
            rescue_jobs()
        except DatabaseError as error:
            logger.warning("Jobs could not be checked: %s", error)
        finally:
            connection.close()
        time.sleep(RESCUE_EVERY_SECONDS)
