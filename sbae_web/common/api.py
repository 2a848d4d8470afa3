from collections.abc import Iterator
from contextlib import contextmanager

from rest_framework.exceptions import ValidationError

from estimation import InputError
from sbae_web.common.notices import localised


@contextmanager
def faults_as_400(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ValidationError({field: [localised(notice) for notice in error.notices]}) from error
