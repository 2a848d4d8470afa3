import re
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext


def submitted(request: HttpRequest) -> dict[str, Any]:
    """A form's arguments: bound to the request if it is a POST, else unbound."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """Any number of files, as a list."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=FilesInput, max_length=255, **options)

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return list(filter(None, (clean_one(file, initial) for file in data or [None])))


class NumbersField(forms.CharField):
    """Numbers with spaces between them, as a list. `each` checks one."""

    def __init__(self, each: forms.Field, **options: Any) -> None:
        super().__init__(max_length=200, **options)
        self.each = each

    def prepare_value(self, value: Any) -> Any:
        return " ".join(f"{number:.15g}" for number in value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[Any]:
        words = super().clean(value).replace(";", " ").split()
        if any(re.fullmatch(r"0\d\d,?|[1-9]\d*([.,]\d{3})+,?", word) for word in words):
            raise forms.ValidationError(gettext("Write each number without separators, such as 200000."))
        return [self.each.clean(word.rstrip(",")) for word in words]
