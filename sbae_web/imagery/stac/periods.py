"""The spans of days in which a catalogue is searched: one around each date, and one in each year between."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

from sbae_web.projects.models import SurveyDate


class Period(NamedTuple):
    """`date_key` is empty for one that only feeds the strip."""

    date_key: str
    target: datetime.date
    first: datetime.date
    last: datetime.date


def periods(dates: Sequence[SurveyDate], window: int) -> list[Period]:
    """They never overlap, since one scene at two dates would pass for land that has not changed."""
    keys = {date.target: date.key for date in dates}
    if not keys:
        return []
    start, reach = min(keys), datetime.timedelta(days=window)
    # The same season each year, so that the series shows change and not the seasons.
    yearly = [datetime.date(year, start.month, min(start.day, 28)) for year in range(start.year, max(keys).year + 1)]
    between = [day for day in yearly if all(abs(day - target).days > 182 for target in keys)]
    found: list[Period] = []
    for target in sorted([*keys, *between]):
        period = Period(keys.get(target, ""), target, target - reach, target + reach)
        if found and (before := found[-1]).last >= period.first:
            middle = before.target + (target - before.target) // 2
            found[-1] = before._replace(last=middle)
            period = period._replace(first=middle + datetime.timedelta(days=1))
        found.append(period)
    return found
