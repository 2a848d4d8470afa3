"""Options that mean nothing without another."""

from collections.abc import Callable, Mapping

from estimation import InputError
from estimation.notices import Notice


def check_needs(needs: Mapping[str, str], is_given: Callable[[str], object]) -> None:
    for pair in needs.items():
        if is_given(pair[0]) and not is_given(pair[1]):
            option, needed = (name.replace("_", "-") for name in pair)
            raise InputError(Notice("--%(option)s has no effect without --%(needed)s.", option=option, needed=needed))
