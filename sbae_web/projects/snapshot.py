"""A project's survey, read once for each version of it."""

import threading
from dataclasses import dataclass
from functools import cached_property

from cachetools import LRUCache, cached

from sbae_web.projects.models import LegendClass, Project, Question, SurveyDate, SurveyRule


@dataclass(frozen=True)
class Survey:
    """Shared between requests, so nothing in it may be changed. `questions` includes retired ones."""

    dates: list[SurveyDate]
    questions: dict[str, Question]
    rules: list[SurveyRule]

    @cached_property
    def asked(self) -> list[Question]:
        return [question for question in self.questions.values() if not question.retired]

    @cached_property
    def legends(self) -> list[Question]:
        """Those in use, the main one first."""
        return [question for question in self.asked if question.is_legend]

    @cached_property
    def classes(self) -> dict[str, dict[str, LegendClass]]:
        """By question key and class code."""
        return {
            key: {entry.code: entry for entry in question.classes.all()} for key, question in self.questions.items()
        }


@cached(
    LRUCache(maxsize=64),
    key=lambda project: (project.pk, project.created, project.survey_version),
    lock=threading.Lock(),
)
def survey_of(project: Project) -> Survey:
    rules = project.rules.filter(first__question__retired=False, second__question__retired=False)
    return Survey(
        dates=list(SurveyDate.objects.filter(project=project)),
        questions={entry.key: entry for entry in project.questions.prefetch_related("classes__examples")},
        rules=list(rules.select_related("first__question", "second__question")),
    )
