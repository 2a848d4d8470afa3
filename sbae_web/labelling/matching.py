"""Compares a few stored interpretations of one plot, point by point. Whole projects go through qaqc instead."""

from collections import Counter
from collections.abc import Iterable

from sbae_web.labelling.models import Interpretation
from sbae_web.labelling.packing import PointLabels
from sbae_web.projects.snapshot import Survey

Trajectory = tuple[str, ...]


def trajectories(survey: Survey, interpretation: Interpretation, legend: str | None = None) -> dict[str, Trajectory]:
    """By point id, the class codes of each point that counts. The main legend is the default."""
    legend = legend or survey.legends[0].key
    labels = PointLabels.of(interpretation)
    rows = [labels.blocks.get((legend, date.key), b"") for date in survey.dates]
    codes = {entry.number: entry.code for entry in survey.classes[legend].values() if not entry.missing}
    points = [] if interpretation.flagged or interpretation.parts else zip(labels.point_ids, *rows, strict=False)
    return {point: tuple(codes[number] for number in steps) for point, *steps in points if codes.keys() >= set(steps)}


def paired(
    survey: Survey, first: Interpretation, second: Interpretation, legend: str | None = None
) -> list[tuple[Trajectory, Trajectory]]:
    """The two trajectories of each point that counts in both."""
    ours, theirs = trajectories(survey, first, legend), trajectories(survey, second, legend)
    return [(steps, theirs[point]) for point, steps in ours.items() if point in theirs]


def agreement(survey: Survey, first: Interpretation, second: Interpretation, legend: str | None = None) -> float | None:
    pairs = paired(survey, first, second, legend)
    return sum(ours == theirs for ours, theirs in pairs) / len(pairs) if pairs else None


def _votes(survey: Survey, readings: Iterable[Interpretation]) -> list[Counter[Trajectory]]:
    votes: dict[tuple[str, str], Counter[Trajectory]] = {}
    for reading in readings:
        for legend in survey.legends:
            for point, steps in trajectories(survey, reading, legend.key).items():
                votes.setdefault((legend.key, point), Counter())[steps] += 1
    return list(votes.values())


def is_disputed(survey: Survey, readings: Iterable[Interpretation]) -> bool:
    return any(len(votes) > 1 for votes in _votes(survey, readings))


def lacks_majority(survey: Survey, readings: Iterable[Interpretation]) -> bool:
    return any(2 * max(votes.values()) <= votes.total() for votes in _votes(survey, readings))
