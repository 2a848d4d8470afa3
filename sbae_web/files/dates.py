"""Days as decimal years, in which a year's middle is its number plus one half."""

import datetime

import numpy as np

from estimation.arrays import Floats
from estimation.notices import Notice
from sbae_web.files.columns import Column
from sbae_web.files.text import plain


def decimal_year(text: str | None) -> float:
    """Of a year, or a day with its year first; NaN for anything else.

    >>> decimal_year("2020"), decimal_year("2020/07/02"), decimal_year("2/7/2020")
    (2020.5, 2020.5, nan)
    """
    text = plain(text or "")
    if len(text) == 4 and text.isdecimal():
        return int(text) + 0.5
    try:
        day = datetime.date.fromisoformat(text[:10].replace("/", "-"))
    except ValueError:
        return np.nan
    return day.year + (day.timetuple().tm_yday - 1) / day.replace(month=12, day=31).timetuple().tm_yday


def read_years(column: Column) -> Floats:
    years = np.array([decimal_year(value) for value in column.values])[column.codes]
    column.refuse(
        np.isnan(years) & column.holds(str.strip),
        lambda value: Notice(
            "“%(value)s” is not a date. Write a year, such as 2020, or a day, such as 2020-06-30.", value=value
        ),
    )
    return years
