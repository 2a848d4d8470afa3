"""Has imagery prepared for the plots that are next in the queue."""

import threading

from cachetools import TTLCache, cached

from sbae_web.accounts.models import User
from sbae_web.imagery.preparation import prepare_plots
from sbae_web.labelling.queue import open_assignments
from sbae_web.projects.models import Project

PLOTS_AHEAD, LOOK_EVERY_SECONDS = 300, 2


def prepare_imagery_ahead(*, project: Project, user: User, **_signal: object) -> None:
    coming = list(open_assignments(project).order_by("position").values_list("plot", flat=True)[:PLOTS_AHEAD])
    # Gold plots too, or the wait for their imagery would give them away.
    gold = project.plots.exclude(gold="").values_list("pk", flat=True)
    prepare_plots(project=project, plot_ids=list(dict.fromkeys([*coming[:20], *gold, *coming])), user=user)


@cached(
    TTLCache(maxsize=256, ttl=LOOK_EVERY_SECONDS),
    key=lambda project, _user: (project.pk, project.created, project.sample_version),
    lock=threading.Lock(),
)
def keep_imagery_ahead(project: Project, user: User) -> None:
    """For every plot that is handed out. A whole team moves the queue only a little between two looks."""
    prepare_imagery_ahead(project=project, user=user)
