from typing import Any

from django import forms
from django.http import HttpRequest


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
