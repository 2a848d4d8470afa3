from django.apps import AppConfig


class LabellingConfig(AppConfig):
    name = "sbae_web.labelling"

    def ready(self) -> None:
        from sbae_web.imagery.signals import imagery_changed
        from sbae_web.labelling.lookahead import prepare_imagery_ahead
        from sbae_web.labelling.planning import plan_assignments
        from sbae_web.projects.signals import sample_changed

        sample_changed.connect(plan_assignments)
        imagery_changed.connect(prepare_imagery_ahead)
