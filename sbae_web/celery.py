"""The Celery application, for `sbae worker` or `celery --app sbae_web.celery worker`."""

import os
from typing import Any

from celery import Celery
from celery.signals import setup_logging, worker_ready

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sbae_web.settings")
app = Celery("sbae")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@worker_ready.connect
def make_rounds(sender: Any, **_signal: object) -> None:
    from sbae_web.jobs.worker import start_rounds

    start_rounds(sender.controller.concurrency)


@setup_logging.connect
def leave_logging_to_django(**_signal: object) -> None:
    """Celery sets up its own unless this signal has a receiver."""
