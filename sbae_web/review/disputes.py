"""The plots that need a second look, ordered by how far each could move the estimate."""

from typing import NamedTuple

import numpy as np

import qaqc
from estimation import DesignKind, Strata
from qaqc.comparison import compare
from qaqc.readings import Readings
from sbae_web.labelling.models import Assignment
from sbae_web.projects.models import Project
from sbae_web.projects.sample import Sample
from sbae_web.review.models import Discussion, QualityReport


class Dispute(NamedTuple):
    """`differing` is the share of points on whose trajectory interpreters differ.

    `stake` is the share of the region that could change class with a ruling: the plot's weight times `differing`, or
    all of its weight if flags or skips have left it without labels.
    """

    plot_id: int
    key: str
    stratum: str | None
    differing: float
    flagged: bool
    stake: float


def find_disputes(project: Project, readings: Readings, sample: Sample, stranded: set[int]) -> list[Dispute]:
    labels, entries = readings.labels, readings.labels.interpretations
    own = entries.role == qaqc.Role.INTERPRETER
    differing = np.zeros(len(labels.plots))
    if comparison := compare(labels, list(range(len(labels.dates))), among=own & ~entries.flagged):
        differing[comparison.plots] = (1 - comparison.agreeing.sum(axis=1)).round(9)
    flagged, labelled = (
        np.bincount(entries.plot[own & chosen], minlength=len(differing)) > 0
        for chosen in (entries.flagged, readings.has_points)
    )
    lost = ~labelled & (flagged | np.isin(sample.ids, list(stranded)))

    strata = sample.strata_if_complete() if DesignKind(project.design).uses_strata else None
    strata = strata or Strata.single(len(labels.plots))
    stakes = (strata.weights / np.maximum(strata.counts, 1))[strata.of_plot] * np.where(lost, 1, differing)
    wanted = np.flatnonzero((differing > 0) | flagged | lost)
    return [
        Dispute(
            int(sample.ids[plot]),
            sample.keys[plot],
            sample.stratum_names[plot],
            float(differing[plot]),
            bool(flagged[plot]),
            float(stakes[plot]),
        )
        for plot in wanted[np.argsort(-stakes[wanted], kind="stable")]
    ]


def sorted_disputes(project: Project, report: QualityReport) -> dict[str, list[Dispute]]:
    """The report's disputes by what has become of them since: `open`, `discussed` or `settled`."""
    rulings = project.assignments.filter(purpose=Assignment.Purpose.RULING).exclude(current=None)
    ruled = dict(rulings.order_by("current__created").values_list("plot", "current__created"))
    discussions = Discussion.objects.filter(plot__project=project).values_list("plot", "state", "opened")
    # A discussion that began after the last ruling has put that ruling in doubt.
    unsettled = {plot: state for plot, state, opened in discussions if plot not in ruled or opened > ruled[plot]}
    groups: dict[str, list[Dispute]] = {"open": [], "discussed": [], "settled": []}
    for dispute in map(Dispute._make, report.disputes):
        state = unsettled.get(dispute.plot_id)
        is_settled = state is None and dispute.plot_id in ruled
        groups["settled" if is_settled else "discussed" if state == Discussion.State.OPEN else "open"].append(dispute)
    return groups
