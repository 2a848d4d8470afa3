from django.apps import AppConfig
from django.core import checks

from sbae_web.common.checks import check_addresses


class CommonConfig(AppConfig):
    name = "sbae_web.common"

    def ready(self) -> None:
        checks.register(check_addresses, "sbae")
