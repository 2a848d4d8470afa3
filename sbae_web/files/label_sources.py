"""A date's labels, where they are not simply a column.

`NAME (from)` and `NAME (to)` are the two sides of a column of transitions. `A else B` is `A`, and `B` where that is
blank, as when a question is asked only under some answers to another.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from estimation.notices import Notice
from sbae_web.files.columns import Column, first_filled
from sbae_web.files.tables import Table
from sbae_web.files.text import name_key, plain

ELSE, SIDES = " else ", (" (from)", " (to)")
# The surest first, since a class's own name may hold a later one.
ARROWS = (
    r"\s*(?:-+>|=>|→)\s*",
    r"\s*>(?!\s*=|\s*\d+\s*%)\s*",
    r"(?i)[ _](?:converted to|to|remaining|remains|remained|vers|para)[ _]",
    r"(?<=[A-Z])to(?=[A-Z])",
    r" (?:a|à|-|–) ",
)
STABLE = re.compile(r"(?i)(?:stable|estable|estável)[ _](.+)|(.+)[ _](?:stable|estable|estável)")


def split_transition(text: str) -> tuple[str, str] | None:
    """The earlier class and the later.

    >>> [split_transition(text) for text in ("Forest to Non-forest", "FLtoCL", "Stable forest", "Loss")]
    [('Forest', 'Non-forest'), ('FL', 'CL'), ('forest', 'forest'), None]
    """
    for arrow in ARROWS:
        if len(sides := re.split(arrow, plain(text))) == 2 and all(sides):
            return sides[0], sides[1]
    stable = STABLE.fullmatch(plain(text))
    return (stable[1] or stable[2],) * 2 if stable else None


def _is_loose(text: str) -> bool:
    """Whether only the last of the arrows splits it, which also sets off a subclass: `Forest - degraded`."""
    return [len(re.split(arrow, plain(text))) == 2 for arrow in ARROWS] == [False] * (len(ARROWS) - 1) + [True]


def _transitions(values: Iterable[str]) -> dict[str, tuple[str, str] | None]:
    """Among values with surer arrows, a dash is one only if a class follows it."""
    pairs = {value: split_transition(value) for value in values}
    loose = {value: pair for value, pair in pairs.items() if pair and _is_loose(value)}
    sure = {value: pair for value, pair in pairs.items() if pair and value not in loose}
    named = {name_key(name) for pair in sure.values() for name in pair}
    classes = named | {name_key(pair[0] if pair else value) for value, pair in pairs.items()}
    is_odd = sum(not STABLE.fullmatch(plain(value)) for value in sure) >= len(loose)
    return pairs | {
        value: None
        for value, pair in loose.items()
        if name_key(value) in named or (is_odd and name_key(pair[1]) not in classes)
    }


def holds_transitions(values: Collection[str]) -> bool:
    """With only dashes to go by, a class must stay itself, or most of what follows a dash must be a class too.

    >>> holds_transitions(["Forest", "Forest - degraded"]), holds_transitions(["Forest", "Crop", "Forest - Crop"])
    (False, True)
    """
    if not may_hold_transitions(values):
        return False
    pairs = {value: [*map(name_key, pair)] for value in values if (pair := split_transition(value))}
    if any(before == after or not _is_loose(value) for value, (before, after) in pairs.items()):
        return True
    classes = {*map(name_key, values), *(before for before, _ in pairs.values())}
    return 2 * sum(after in classes for _, after in pairs.values()) > len(pairs)


def may_hold_transitions(values: Iterable[str]) -> bool:
    """Whether most of them read as transitions, in which some class is on both sides."""
    pairs = {value: split_transition(value) for value in values if value.strip()}
    before, after = ({name_key(pair[side]) for pair in pairs.values() if pair} for side in (0, 1))
    lone = {name_key(value) for value, pair in pairs.items() if not pair}
    return bool(before & after or lone & (before | after)) and 2 * len(lone - before - after) <= len(pairs)


def columns_behind(table: Table, source: str) -> list[str]:
    """The names of the table's own columns that a source draws on."""
    if table.find(source):
        return [column.name for column in table.twins(source)] or [table.column(source).name]
    if ELSE in source:
        return [name for part in source.split(ELSE) for name in columns_behind(table, part)]
    whole = next((source.removesuffix(side) for side in SIDES if source.endswith(side)), None)
    return columns_behind(table, whole) if whole else [table.column(source).name]


def label_column(table: Table, source: str, recode: Mapping[str, str], missing: Collection[str]) -> Column:
    """`recode` gives values, by their `name_key`, another text. It applies before a transition is split."""
    if column := table.find(source):
        return column.mapped(lambda value: recode.get(name_key(value), value)) if recode else column
    if ELSE in source:
        return replace(
            first_filled([label_column(table, part, recode, missing) for part in source.split(ELSE)]), name=source
        )
    for side, suffix in enumerate(SIDES):
        if source.endswith(suffix):
            whole = label_column(table, source.removesuffix(suffix), recode, missing)
            return replace(_side_of(whole, side, missing), name=source)
    return table.column(source)


def _side_of(column: Column, side: int, missing: Collection[str]) -> Column:
    """A lone name stands for land that stayed in that class, but only if some transition names it too."""
    pairs = _transitions(column.values)
    lone = {"", *map(name_key, missing), *(name_key(name) for pair in pairs.values() for name in pair or ())}
    column.refuse_values(
        lambda value: not pairs[value] and name_key(value) not in lone,
        lambda value: Notice(
            "“%(value)s” does not say from which class to which. Give it a meaning such as “forest > cropland”, or "
            "list it as “no label”.",
            value=value,
        ),
    )
    unusable = set(map(name_key, missing))
    return column.mapped(lambda value: value if name_key(value) in unusable else (pairs[value] or (value, value))[side])
