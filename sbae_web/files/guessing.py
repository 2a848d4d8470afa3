"""Proposes what a table is, and which of its columns is which. The user always has the last word."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from estimation.arrays import combine
from estimation.notices import InputError
from sbae_web.files import strata, tables
from sbae_web.files.columns import Column
from sbae_web.files.dialects import ACATAMA, DATE, PLOT_PREFIX, POINT_PREFIX, dialect_of, is_record, own_label_columns
from sbae_web.files.label_sources import ELSE, SIDES, holds_transitions, may_hold_transitions
from sbae_web.files.label_years import YEAR, year_of
from sbae_web.files.numbers import is_numeric
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key

USUAL = {
    "plot": tables.PLOT_NAMES,
    "point": tables.POINT_NAMES,
    "interpreter": tables.INTERPRETER_NAMES,
    "role": tables.ROLE_NAMES,
    "flagged": tables.FLAG_NAMES,
    "lon": tables.LON_NAMES,
    "lat": tables.LAT_NAMES,
    "stratum": tables.STRATUM_NAMES,
}
LOOSE = {"lon": r"^lon(g|gitude)?[\W_]", "lat": r"^lat(itude)?[\W_]", "stratum": r"strat|estrato"}
LABEL_WORDS = re.compile(r"class|label|cover|use|land|r[eé]f|truth|categ|uso|cobertura|occupation|transition|\?")
# These would also fit a column that only describes the plot.
ANSWER_WORDS = re.compile(r"forest|strat")
REFERENCE_WORDS = re.compile(r"(?<![a-z])(ref(?![a-z])|r[eé]f[eé]r[eê]nc|truth)")
MAP_WORDS = re.compile(r"(?<![a-z])(map(a|ped|class|code)?|carte|pred(icted|iction)?|classified|thematic)(?![a-z])")
CANNOT_TELL = re.compile(
    r"-?9999?|n/?a|cloud(s|y| or .*)?|(no|bad)[ _]?(data|image|imagery)|(i am |i['’]m )?(not sure|unsure)"
    r"|(i )?(cannot|can['’]t) tell|unknown|uninterpretable|nubes?|nuages?|nuve(m|ns)"
)
# What orders the questions about two dates, where their names hold no years.
EARLIER, LATER = re.compile(r"before|initial|start|previous"), re.compile(r"after|final|\bend\b|current(?!ly)")
WORD = re.compile(r"[^\W\d_]+")
MOST_CLASSES = 80
NEARLY_ALL = 0.9


def column_named(table: Table, *names: str) -> str:
    """Blank if there is none, or no one that is clearly meant."""
    with suppress(InputError):
        if column := table.find(*names):
            return column.name
    return ""


def guess_roles(table: Table) -> dict[str, str]:
    roles = {role: column_named(table, *names) for role, names in USUAL.items()}
    # Where the plots' own columns are marked, any other is an interpreter's answer.
    prefix = PLOT_PREFIX if dialect_of(table).prefixed else ""
    of_plots = [name for name in table.names if name.casefold().startswith(prefix)]
    for role, pattern in LOOSE.items():
        roles[role] = roles[role] or next((name for name in of_plots if re.search(pattern, name.casefold())), "")
    roles = {role: name if name and table.column(name).filled().any() else "" for role, name in roles.items()}
    if not (roles["lon"] and roles["lat"]):
        roles["lon"] = roles["lat"] = ""
    if roles["plot"] and not roles["point"]:
        roles["point"] = _numbering(table, roles)
    return roles


def _numbering(table: Table, roles: dict[str, str]) -> str:
    """Where a reading has several rows, the first column of whole numbers that tells them apart."""
    keys = [table.column(roles[role]).codes for role in ("plot", "interpreter") if roles[role]]
    if combine(*keys).max() + 1 == len(table):
        return ""
    for column in table.columns:
        is_free = column.name not in roles.values() and len(column.values) <= 1000
        if is_free and all(map(str.isdecimal, column.values)) and combine(*keys, column.codes).max() + 1 == len(table):
            return column.name
    return ""


def is_sizes(table: Table, roles: dict[str, str]) -> bool:
    size = not (roles["lon"] or roles["interpreter"]) and strata.size_column(table, strata.key_column(table))
    has_dates = (
        roles["plot"] and sum(bool(YEAR.search(each.name)) and not is_numeric(each) for each in table.columns) > 1
    )
    return bool(size and (strata.size_words(size) or not roles["plot"]) and not has_dates)


def share_questions(table: Table) -> list[str]:
    """The questions that have a column of shares for each answer."""
    questions = defaultdict(list)
    for column in () if column_named(table, tables.PART) else table.columns:
        if ":" in column.name and len(column.values) < 20_000:
            cut = column.name.find("?:") + 1 or column.name.rfind(":")
            questions[column.name[:cut].strip()].append(column)
    return [name for name, columns in questions.items() if len(columns) > 1 and all(map(_is_numbers, columns))]


def _is_numbers(column: Column) -> bool:
    return not (filled := column.filled()).any() or is_numeric(column.keeping(filled))


def label_choices(table: Table) -> list[str]:
    """All that could hold a date's labels."""
    repeated = dict.fromkeys(name.rpartition(" [")[0] for name in table.names if name.endswith(" [2]"))
    sides = [
        column.name + side for column in _candidates(table, {}) if may_hold_transitions(column.values) for side in SIDES
    ]
    return [*share_questions(table), *sides, *filter(lambda name: column_named(table, name), repeated), *table.names]


def _candidates(table: Table, roles: dict[str, str]) -> list[Column]:
    """Of a code and its `_label`, only the label."""
    merged = [name.removesuffix(" [2]") for name in table.names if name.endswith(" [2]")]
    merged = [name for name in merged if column_named(table, name)]
    columns = [
        *map(table.column, merged),
        *(each for each in table.columns if each.name.rpartition(" [")[0] not in merged),
    ]
    return [
        column
        for column in columns
        if len(column.values) <= MOST_CLASSES
        and column.filled().any()
        and column.name not in roles.values()
        and not (is_record(column.name) or column.name.casefold().startswith((PLOT_PREFIX, POINT_PREFIX, "image ")))
        and not column_named(table, f"{column.name}_label")
        and not any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", value) for value in column.values)
    ]


def guess_labels(table: Table, roles: dict[str, str]) -> list[str]:
    """A source for each date, in time order; none if the table seems to be only plots."""
    if own := own_label_columns(table):
        legends = [DATE.sub("", name) for name in own]
        return [name for name, legend in zip(own, legends, strict=True) if legend == legends[0]]
    if questions := share_questions(table):
        return max(_series(questions), key=len)
    columns = {column.name: column for column in _candidates(table, roles)}
    classes = {name: set(map(name_key, column.values)) - {""} for name, column in columns.items()}
    # What a map says is no label, if another column says what was seen there.
    seen = {value for name in columns if not _is_of_map(name) for value in classes[name]}
    columns = {name: column for name, column in columns.items() if not (_is_of_map(name) and classes[name] & seen)}
    may_be_plots = roles["lon"] and not roles["interpreter"]
    series = [names for names in _series(list(columns)) if len(names) > 1 and classes[names[0]] & classes[names[-1]]]
    if series:
        chosen = max(series, key=lambda names: (len(names), _promise(names[0])))
    elif changes := _transitions(list(columns.values())):
        return [changes + side for side in SIDES]
    elif likely := [name for name in columns if not may_be_plots or (any(_promise(name)) and not _is_of_map(name))]:
        chosen = [max(likely, key=lambda name: _likeness(columns[name]))]
    else:
        return []
    return [
        _with_fallback(name, [each for each in columns.values() if each.name not in chosen], columns[name])
        for name in chosen
    ]


def _transitions(columns: list[Column]) -> str:
    """Not those that were asked only of some points, such as the forest's, since the rest would drop out unseen."""
    questions = [column for column in columns if any(_promise(column.name)) and not _is_of_map(column.name)]
    fullest = max((column.filled().sum() for column in questions), default=0)
    for column in columns:
        if holds_transitions(column.values) and column.filled().sum() >= NEARLY_ALL * fullest:
            return column.name
    return ""


def map_columns(table: Table, used: Collection[str]) -> list[Column]:
    """Those that seem to give a map's class for every row. A sample is often drawn by these."""
    # There it is the code of the reference class.
    used = [*used, column_named(table, "classified")] if dialect_of(table) == ACATAMA else used
    return [
        column
        for column in table.columns
        if _is_of_map(column.name)
        and column.name not in used
        and "?" not in column.name
        and 1 < len(column.values) <= MOST_CLASSES
        and column.filled().all()
    ]


def _series(names: Sequence[str]) -> list[list[str]]:
    """Groups of names that differ only in a year, a last number, or words such as before and after."""
    groups = defaultdict(list)
    for name in names:
        text = name.casefold()
        text = EARLIER.sub("0", LATER.sub("9999", text))
        number = YEAR.search(text) or re.search(r"\d+(?=\D*$)", text)
        # A name such as "1,0" is of no date.
        number = number if re.search(r"[^\W\d]|^\d+$", text) or YEAR.search(text) else None
        pattern = text[: number.start()] + "#" + text[number.end() :] if number else text
        groups[pattern].append((int(number[0]) if number else 0, name))
    return [[name for _, name in sorted(members)] for members in groups.values()]


def _is_of_map(name: str) -> bool:
    return bool(MAP_WORDS.search(name.casefold()) and not REFERENCE_WORDS.search(name.casefold()))


def _promise(name: str) -> tuple[bool, ...]:
    """How much a name sounds like that of reference labels."""
    is_label = bool(LABEL_WORDS.search(name.casefold()))
    is_reference = bool(REFERENCE_WORDS.search(name.casefold()))
    return is_label and is_reference, is_label and not _is_of_map(name), is_label


def _likeness(column: Column) -> tuple[object, ...]:
    """Of two that sound alike, the one of a year goes before the one of a period."""
    has_words = not any(value[:1].isdigit() for value in column.values)
    has_classes = sum(bool(value.strip()) for value in column.values) > 1
    is_of_period = len(YEAR.findall(column.name)) > 1
    is_answer = bool(ANSWER_WORDS.search(column.name.casefold())) and not _is_of_map(column.name)
    promise = max(_promise(column.name), (False, is_answer, is_answer))
    return has_classes, promise, has_words, not is_of_period, column.filled().mean()


def _with_fallback(name: str, others: list[Column], column: Column) -> str:
    """A question that is answered just where this one is not, with some of the same classes, was asked in its place."""
    gaps, classes = ~column.filled(), set(map(name_key, column.values)) - {""}
    for other in others:
        if not (other.filled() & ~gaps).any() and classes & set(map(name_key, other.values)):
            return f"{name}{ELSE}{other.name}"
    return name


def guess_years(sources: Sequence[str]) -> list[str]:
    """Those in the names, if each has its own; else blanks."""
    if sources[0].endswith(SIDES[0]) and all(years := [year_of(source) for source in sources]):
        return years
    days = [day[0] for source in sources if (day := DATE.search(source)) and day[1]]
    if len(set(days)) == len(sources):
        return days
    years = ["".join(YEAR.findall(source.partition(ELSE)[0])[:1]) for source in sources]
    return years if all(years) and len(set(years)) == len(years) else [""] * len(sources)


def year_mentioned(names: Sequence[str], source: str) -> str:
    """For labels whose own name has no year: the only one in the header, unless a like-named question has it."""
    years = set(YEAR.findall(" ".join(names)))
    words = set(WORD.findall(source.casefold()))
    is_anothers = any(
        YEAR.search(name) and set() < set(WORD.findall(name.partition(":")[0].casefold())) <= words for name in names
    )
    return years.pop() if len(years) == 1 and not is_anothers else ""


def sounds_unusable(value: str) -> bool:
    key = name_key(value)
    return bool(CANNOT_TELL.fullmatch(key)) or all(CANNOT_TELL.fullmatch(part.strip()) for part in key.split("/"))


def class_counts(column: Column) -> dict[str, int]:
    names = column.as_names()
    return {name: count for name, count in zip(names.values, np.bincount(names.codes).tolist(), strict=False) if name}
