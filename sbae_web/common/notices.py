"""Stores notices, and shows them in the reader's language."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest
from django.utils.translation import gettext

from estimation.notices import InputError, Notice

StoredNotice = dict[str, Any]


def stored(notice: Notice) -> StoredNotice:
    values = {name: stored(value) if isinstance(value, Notice) else value for name, value in notice.values.items()}
    return {"template": notice.template, "values": values}


def restored(parts: StoredNotice) -> Notice:
    values = {name: restored(value) if isinstance(value, dict) else value for name, value in parts["values"].items()}
    return Notice(parts["template"], **values)


def localised(notice: Notice | StoredNotice) -> str:
    parts = stored(notice) if isinstance(notice, Notice) else notice
    values = {name: localised(value) if isinstance(value, dict) else value for name, value in parts["values"].items()}
    return gettext(parts["template"]) % values


@contextmanager
def faults_shown_on(form: BaseForm, field: str | None = None) -> Iterator[None]:
    """Turn a refusal inside the block into errors of the form, and carry on after the block."""
    try:
        yield
    except InputError as error:
        for notice in error.notices:
            form.add_error(field, localised(notice))


@contextmanager
def faults_as_messages(request: HttpRequest) -> Iterator[None]:
    """The same for an action with no form: the refusal shows at the top of the next page."""
    try:
        yield
    except InputError as error:
        for notice in error.notices:
            messages.error(request, localised(notice))


def show_told(request: HttpRequest, notices: Iterable[Notice | StoredNotice]) -> None:
    """First what was done, then any warnings."""
    for at, notice in enumerate(notices):
        messages.add_message(request, messages.WARNING if at else messages.SUCCESS, localised(notice))
