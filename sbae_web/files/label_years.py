"""The years that the names of label columns give, and whether they fit the dates that the columns are used for."""

import re
from collections.abc import Iterable
from itertools import combinations

from estimation.notices import InputError, Notice
from sbae_web.files.dates import decimal_year
from sbae_web.files.label_sources import ELSE, SIDES

YEAR = re.compile(r"(?<!\d)(?:19[7-9]|20\d)\d(?!\d)")


def year_of(source: str) -> str:
    """Blank unless the name tells. A transition runs from the earlier year, whichever its name gives first.

    >>> [year_of(name) for name in ("Use 2018", "In 2022 since 2018 (from)", "Since 2018 (to)", "Use 2017-2018")]
    ['2018', '2018', '', '']
    """
    name = source.partition(ELSE)[0]
    years = sorted(set(YEAR.findall(name)))
    if name.endswith(SIDES):
        return years[name.endswith(SIDES[1])] if len(years) == 2 else ""
    return years[0] if len(years) == 1 else ""


def refuse_reversed(dated: Iterable[tuple[str, str]]) -> None:
    """Of pairs of a date and its source. In the wrong order, every loss would count as a gain."""
    in_order = sorted(((date, source) for date, source in dated if source), key=lambda pair: decimal_year(pair[0]))
    for (early, first), (late, second) in combinations(in_order, 2):
        is_turned = first.endswith(SIDES[1]) and second == first.removesuffix(SIDES[1]) + SIDES[0]
        if is_turned or "" < year_of(second) < year_of(first):
            text = Notice(
                "“%(first)s” is chosen for %(early)s and “%(second)s” for %(late)s, so changes would run backwards. "
                "Swap the two columns, or correct their names in the file.",
                first=first,
                early=early,
                second=second,
                late=late,
            )
            raise InputError(text)


def other_years(dated: Iterable[tuple[str, str]]) -> list[Notice]:
    """A warning for each column that is used for another year than it names."""
    return [
        Notice(
            "The column “%(column)s” names %(year)s, but its labels count for %(date)s. "
            "If that is wrong, choose another column or date.",
            column=name,
            year=year,
            date=date,
        )
        for date, source in dated
        for name in source.split(ELSE)
        if date and (year := year_of(name)) and year != date[:4]
    ]
