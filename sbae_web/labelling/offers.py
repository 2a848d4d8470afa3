"""What an interpreter's browser is told of a plot, and of labels that it saved."""

from typing import Any
from uuid import UUID

from sbae_web.imagery.layers import plot_imagery
from sbae_web.labelling.earlier import earlier_findings
from sbae_web.labelling.models import Interpretation
from sbae_web.labelling.packing import PointLabels
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.snapshot import survey_of

RECORDED = (
    "is_too_late",
    "answers",
    "confidence",
    "flagged",
    "flag_reason",
    "comment",
    "active_seconds",
    "between_seconds",
    "imagery",
)


def offer(project: Project, plot: Plot, assignment: UUID, *, details: bool) -> dict[str, Any]:
    layout = project.layout
    assert plot.lon is not None and plot.lat is not None
    points = [
        {"lon": point.lon, "lat": point.lat, "reflected": point.id in (plot.reflected or ())}
        for point in plot.points(layout)
    ]
    described = {
        "assignment": assignment,
        "survey_version": project.survey_version,
        "plot": {
            "lon": plot.lon,
            "lat": plot.lat,
            "points": points,
            "core": plot.core(layout),
            "outline": plot.outline or layout.outline(plot.lon, plot.lat),
        },
    }
    if details:
        described |= {"imagery": plot_imagery(project, plot), "earlier": earlier_findings(project, plot)}
    return described


def described(project: Project, plot: Plot, interpretation: Interpretation, claimed: UUID) -> dict[str, Any]:
    """`claimed` is the assignment that the author was given, which a late save must not be seen to have left."""
    return {
        "id": interpretation.public_id,
        "assignment": claimed,
        "author": interpretation.author.name,
        "created": interpretation.created,
        "labels": PointLabels.of(interpretation).at(plot.point_ids(project.layout)).as_codes(survey_of(project)),
        **{name: getattr(interpretation, name) for name in RECORDED},
    }
