from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "sbae_web.review"

    def ready(self) -> None:
        from sbae_web.labelling.follow_up import plot_read
        from sbae_web.projects.signals import roles_changed
        from sbae_web.review.consensus import open_if_disputed, refer_if_gone

        plot_read.connect(open_if_disputed)
        roles_changed.connect(refer_if_gone)
