"""Checks a submission against the survey. static/sbae/js/label/survey.js makes the same checks in the page.

A question, date or rule binds only plots that were handed out after it was made. So a save that waited in a browser
while the survey was edited is still accepted.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from estimation.notices import InputError, Notice, listed, refuse_unknown
from sbae_web.labelling.packing import LabelCodes, PointLabels
from sbae_web.projects.models import Question, SurveyRule
from sbae_web.projects.snapshot import Survey

Answer = str | int | float
Kind = Question.Kind
MAX_TEXT_LENGTH = 2000


@dataclass(frozen=True)
class Submission:
    labels: LabelCodes = field(default_factory=dict)
    answers: dict[str, Answer] = field(default_factory=dict)
    confidence: int | None = None
    flagged: bool = False
    flag_reason: str = ""
    comment: str = ""
    active_seconds: float | None = None
    between_seconds: float | None = None
    imagery: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Checker:
    survey: Survey
    version: int
    submission: Submission
    point_ids: Sequence[str]
    core: Sequence[int] | None

    def checked_labels(self) -> PointLabels:
        """The labels to store. A flagged plot may have gaps and break rules, but not hold what the survey lacks."""
        labels = self._packed()
        self._check_answer_types()
        needed = range(len(self.point_ids)) if self.core is None or not self._core_suffices() else self.core
        if not self.submission.flagged:
            self._check_complete(needed)
            self._check_answers()
            for rule in self.survey.rules:
                if rule.since <= self.version and self._breaks(rule):
                    raise InputError(_broken(rule))
        return labels.at([self.point_ids[position] for position in needed])

    def _packed(self) -> PointLabels:
        legends = [key for key, question in self.survey.questions.items() if question.is_legend]
        refuse_unknown(self.submission.labels, legends)
        blocks = {}
        for legend, by_date in self.submission.labels.items():
            refuse_unknown(by_date, [date.key for date in self.survey.dates])
            classes = self.survey.classes[legend]
            for date, codes in by_date.items():
                where = f"{legend}, {date}"
                if len(codes) != len(self.point_ids):
                    raise InputError(
                        Notice(
                            "%(where)s: the plot has %(points)s points, but the list has %(count)s labels.",
                            where=where,
                            points=len(self.point_ids),
                            count=len(codes),
                        )
                    )
                if outside := sorted({code for code in codes if code is not None and code not in classes}):
                    raise InputError(
                        Notice("%(where)s: not in the legend: %(names)s.", where=where, names=listed(outside))
                    )
                blocks[legend, date] = bytes(0 if code is None else classes[code].number for code in codes)
        blank = {(self.survey.legends[0].key, self.survey.dates[0].key): bytes(len(self.point_ids))}
        return PointLabels(self.point_ids, blocks or blank)

    def _rows(self, legend: str) -> list[list[str | None]]:
        """A legend's lists of codes, in time order."""
        by_date = self.submission.labels.get(legend, {})
        return [by_date[date.key] for date in self.survey.dates if date.key in by_date]

    def _has_change(self) -> bool:
        for legend in self.submission.labels:
            classes = self.survey.classes[legend]
            for steps in zip(*self._rows(legend), strict=True):
                if len({code for code in steps if code and not classes[code].missing}) > 1:
                    return True
        return False

    def _core_suffices(self) -> bool:
        rows = [row for legend in self.submission.labels for row in self._rows(legend)]
        labelled = {position for row in rows for position, code in enumerate(row) if code}
        return labelled <= set(self.core or ()) and not self._has_change()

    def _check_complete(self, needed: Iterable[int]) -> None:
        for legend in self.survey.legends:
            for date in self.survey.dates:
                codes = self.submission.labels.get(legend.key, {}).get(date.key)
                binds = max(legend.since, date.since) <= self.version
                if binds and (codes is None or any(codes[position] is None for position in needed)):
                    raise InputError(
                        Notice("%(where)s: label every point, or flag the plot.", where=f"{legend.key}, {date.key}")
                    )
        if not any(any(row) for rows in self.submission.labels.values() for row in rows.values()):
            raise InputError(
                Notice("%(where)s: label every point, or flag the plot.", where=self.survey.legends[0].key)
            )

    def _check_answer_types(self) -> None:
        answers = self.submission.answers
        refuse_unknown(answers, [key for key, question in self.survey.questions.items() if not question.is_legend])
        for key, answer in answers.items():
            question = self.survey.questions[key]
            if question.kind == Kind.CHOICE:
                fits = isinstance(answer, str) and answer in self.survey.classes[key]
            elif question.kind == Kind.TEXT:
                fits = isinstance(answer, str) and len(answer) <= MAX_TEXT_LENGTH and "\0" not in answer
            elif question.kind == Kind.YEAR:
                fits = type(answer) is int and 1000 <= answer <= 9999
            else:
                fits = isinstance(answer, int | float) and not isinstance(answer, bool) and abs(answer) < 1e15
            if not fits:
                raise InputError(Notice("“%(question)s” cannot take this answer.", question=question.text))

    def _check_answers(self) -> None:
        for question in self.survey.asked:
            if question.is_legend or question.since > self.version:
                continue
            answer, shown = self.submission.answers.get(question.key, ""), self._is_shown(question)
            if answer != "" and not shown:
                raise InputError(Notice("“%(question)s” does not apply to this plot.", question=question.text))
            if answer == "" and shown and question.required:
                raise InputError(Notice("Answer “%(question)s”.", question=question.text))
            if isinstance(answer, str):
                continue
            if question.minimum is not None and answer < question.minimum:
                raise InputError(
                    Notice(
                        "“%(question)s” must be at least %(limit)s.",
                        question=question.text,
                        limit=f"{question.minimum:.15g}",
                    )
                )
            if question.maximum is not None and answer > question.maximum:
                raise InputError(
                    Notice(
                        "“%(question)s” must be at most %(limit)s.",
                        question=question.text,
                        limit=f"{question.maximum:.15g}",
                    )
                )

    def _is_shown(self, question: Question) -> bool:
        if question.show_if == Question.ON_CHANGE:
            return self._has_change()
        return not question.show_if or any(self._holds(question.show_if, code) for code in question.show_if_codes)

    def _holds(self, key: str, code: str) -> bool:
        """Whether the question has this answer, or the legend this class at any point and date."""
        return self.submission.answers.get(key) == code or any(code in row for row in self._rows(key))

    def _breaks(self, rule: SurveyRule) -> bool:
        first, second = rule.first.question, rule.second.question
        if rule.kind == SurveyRule.Kind.TRANSITION:
            pairs = list(pairwise(self._rows(first.key)))
        elif first.is_legend and second.is_legend:
            ours, theirs = (self.submission.labels.get(question.key, {}) for question in (first, second))
            pairs = [(ours[date], theirs[date]) for date in ours.keys() & theirs.keys()]
        else:
            return self._holds(first.key, rule.first.code) and self._holds(second.key, rule.second.code)
        return any((rule.first.code, rule.second.code) in zip(*pair, strict=True) for pair in pairs)


def _broken(rule: SurveyRule) -> Notice:
    names = {"first": rule.first.name, "second": rule.second.name, "advice": rule.advice}
    if rule.kind == SurveyRule.Kind.TRANSITION:
        return Notice("“%(first)s” cannot become “%(second)s”. %(advice)s", **names)
    return Notice("“%(first)s” cannot go with “%(second)s”. %(advice)s", **names)
