"""The Celery application, for `celery --app sbae_web.celery worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sbae_web.settings")
app = Celery("sbae")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
