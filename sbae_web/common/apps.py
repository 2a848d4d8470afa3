import gc

from django.apps import AppConfig
from django.core import checks

from sbae_web.common.checks import check_addresses

# At Python's default of 700, a large import spends a third of its time looking for reference cycles.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


class CommonConfig(AppConfig):
    name = "sbae_web.common"

    def ready(self) -> None:
        checks.register(check_addresses, "sbae")
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
