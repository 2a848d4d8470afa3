"""Everything that was ever said of one plot."""

from collections import Counter
from typing import Any

from sbae_web.labelling.models import Interpretation
from sbae_web.labelling.packing import PointLabels
from sbae_web.projects.models import Plot
from sbae_web.projects.survey import main_legend


def history_of(plot: Plot) -> list[dict[str, Any]]:
    """Each interpretation, with how many of its points took each trajectory."""
    legend, dates = main_legend(plot.project), list(plot.project.dates.all())
    classes = {entry.number: entry for entry in legend.classes.all()}
    revisions = Interpretation.objects.filter(assignment__plot=plot).select_related("assignment", "author", "batch")
    history = []
    for revision in revisions.order_by("assignment__slot", "pk"):
        labels = PointLabels.of(revision)
        blank = bytes(len(labels.point_ids))
        trajectories = Counter(zip(*(labels.blocks.get((legend.key, date.key), blank) for date in dates), strict=True))
        history.append(
            {
                "revision": revision,
                "stands": revision.assignment.current_id == revision.pk,
                "trajectories": [
                    (count, [classes.get(number) for number in steps]) for steps, count in trajectories.most_common()
                ],
            }
        )
    return history
