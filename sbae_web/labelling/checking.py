"""Checks submitted labels against the survey."""

from collections.abc import Iterable, Sequence

from estimation.notices import InputError, Notice, listed
from sbae_web.labelling.packing import Block, LabelCodes, PointLabels
from sbae_web.projects.models import Project, Question


def check_labels(project: Project, labels: LabelCodes, point_ids: Sequence[str], *, complete: bool) -> PointLabels:
    """Refuse unknown keys and classes, and lists of the wrong length; if `complete`, also any gap.

    Retired classes pass, since a page that was opened before the change must still be able to save.
    """
    legends = list(project.questions.filter(level=Question.Level.POINT).prefetch_related("classes"))
    dates = [date.key for date in project.dates.all()]
    _refuse_unknown(labels, [legend.key for legend in legends])
    blocks: dict[Block, bytes] = {}
    for legend in legends:
        numbers: dict[str | None, int] = {entry.code: entry.number for entry in legend.classes.all()}
        by_date = labels.get(legend.key, {})
        _refuse_unknown(by_date, dates)
        for date in dates:
            where = f"{legend.key}, {date}"
            codes = by_date.get(date, [None] * len(point_ids))
            if len(codes) != len(point_ids):
                raise InputError(
                    Notice(
                        "%(where)s: the plot has %(points)s points, but the list has %(count)s labels.",
                        where=where,
                        points=len(point_ids),
                        count=len(codes),
                    )
                )
            if outside := sorted({code for code in codes if code is not None and code not in numbers}):
                raise InputError(Notice("%(where)s: not in the legend: %(names)s.", where=where, names=listed(outside)))
            if complete and None in codes:
                raise InputError(Notice("%(where)s: label every point, or flag the plot.", where=where))
            blocks[legend.key, date] = bytes(numbers.get(code, 0) for code in codes)
    return PointLabels(point_ids, blocks)


def _refuse_unknown(given: Iterable[str], known: Sequence[str]) -> None:
    if unknown := [key for key in given if key not in known]:
        raise InputError(Notice("Unknown keys: %(names)s. Use: %(known)s.", names=listed(unknown), known=listed(known)))
