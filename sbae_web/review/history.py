"""Everything that was ever said of one plot."""

from typing import Any

from sbae_web.labelling.earlier import summary_of
from sbae_web.labelling.models import Interpretation
from sbae_web.projects.models import Plot
from sbae_web.projects.snapshot import Survey, survey_of
from sbae_web.review.rulings import standing_rulings


def history_of(plot: Plot) -> list[dict[str, Any]]:
    """Each interpretation, with how many of its points took each trajectory, its answers and its imagery."""
    survey = survey_of(plot.project)
    rulings = standing_rulings(plot)
    revisions = Interpretation.objects.filter(assignment__plot=plot).select_related("assignment", "author", "batch")
    return [
        {
            "revision": revision,
            "stands": revision.assignment.current_id == revision.pk and (not revision.role or revision in rulings),
            "summaries": [summary_of(plot.project, revision, legend.key) for legend in survey.legends],
            "answers": _answers(survey, revision),
            "imagery": [
                (date.label, revision.imagery[date.key]) for date in survey.dates if date.key in revision.imagery
            ],
        }
        for revision in revisions.order_by("assignment__slot", "pk")
    ]


def _answers(survey: Survey, revision: Interpretation) -> list[tuple[str, str]]:
    return [
        (question.text, str(survey.classes[key].get(revision.answers[key], revision.answers[key])))
        for key, question in survey.questions.items()
        if key in revision.answers
    ]
