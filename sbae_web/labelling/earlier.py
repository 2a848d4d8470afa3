"""What earlier campaigns found at a plot, so that one clearing is not counted twice (FAO 2.3)."""

from typing import Any

import numpy as np

from sbae_web.labelling.models import Assignment, Interpretation
from sbae_web.labelling.packing import PointLabels, parts_of
from sbae_web.projects.layout import WGS84
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.snapshot import survey_of

SAME_PLOT_METRES = 10


def earlier_findings(project: Project, plot: Plot) -> list[dict[str, Any]]:
    """The oldest campaign first. No names: only what stands there, which is a ruling or else the first reading."""
    findings = []
    seen = {project.pk}
    while project.earlier_campaign and project.earlier_campaign.pk not in seen:
        project = project.earlier_campaign
        seen.add(project.pk)
        twin = project.plots.filter(key=(plot.gold_source or plot).key, gold="").first()
        if twin is None or (
            twin.lon is not None and WGS84.inv(plot.lon, plot.lat, twin.lon, twin.lat)[2] > SAME_PLOT_METRES
        ):
            continue
        standing = list(
            Interpretation.objects.filter(
                standing_in__plot=twin,
                standing_in__purpose__in=[*Assignment.VOTING, Assignment.Purpose.RULING],
                flagged=False,
            ).order_by("standing_in__slot")
        )
        if standing:
            chosen = next((entry for entry in reversed(standing) if entry.role), standing[0])
            findings.append({"campaign": project.name, **summary_of(project, chosen)})
    return findings[::-1]


def summary_of(project: Project, interpretation: Interpretation, legend: str | None = None) -> dict[str, Any]:
    """Its `dates`, and its `trajectories` with the `points` that took each and its `classes` (None for no label)."""
    survey = survey_of(project)
    legend = legend or survey.legends[0].key
    classes = {entry.number: {"name": entry.name, "colour": entry.colour} for entry in survey.classes[legend].values()}
    labels, dates = PointLabels.of(interpretation), [date.key for date in survey.dates]
    counted: list[tuple[tuple[int, ...], Any]] = labels.trajectories(legend, dates)
    if interpretation.parts:
        counted = [
            (tuple(number * (other == date) for other in dates), f"{share:.0%}")
            for date in dates
            if (legend, date) in labels.blocks
            for number, share in enumerate(np.bincount(list(labels.blocks[legend, date]), parts_of(interpretation)))
            if share
        ]
    return {
        "dates": [date.label for date in survey.dates],
        "trajectories": [
            {"points": count, "classes": [classes.get(number) for number in steps]} for steps, count in counted
        ],
    }
