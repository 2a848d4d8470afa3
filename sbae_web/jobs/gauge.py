"""Speaks for a job while it stores its results, when no change to its row can be seen until the last.

It is a file in the data folder. Its length is the percentage, so that nobody reads half a number. Its time is the
job's heartbeat, and removing it tells the job to stop.
"""

import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings


class Gauge:
    def __init__(self, job_id: int, attempt: int) -> None:
        self.path = Path(settings.SBAE_HOME, "storing", f"{job_id}-{attempt}")

    def put_up(self) -> None:
        self.path.parent.mkdir(exist_ok=True)
        self.path.touch()

    def take_down(self) -> None:
        self.path.unlink(missing_ok=True)

    def show(self, percent: int) -> bool:
        """False if it has been taken down."""
        try:
            os.truncate(self.path, percent)
        except FileNotFoundError:
            return False
        return True

    def beat(self) -> bool:
        try:
            os.utime(self.path)
        except OSError:
            return False
        return True

    @property
    def percent(self) -> int:
        with suppress(OSError):
            return self.path.stat().st_size
        return 0

    def has_beaten_since(self, moment: datetime) -> bool:
        with suppress(OSError):
            return datetime.fromtimestamp(self.path.stat().st_mtime, UTC) >= moment
        return False
