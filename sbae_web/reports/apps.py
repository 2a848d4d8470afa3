from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "sbae_web.reports"

    def ready(self) -> None:
        from sbae_web.projects.signals import campaign_carried_over, strata_divided
        from sbae_web.reports.upkeep import copy_activities, follow_strata

        campaign_carried_over.connect(copy_activities)
        strata_divided.connect(follow_strata)
