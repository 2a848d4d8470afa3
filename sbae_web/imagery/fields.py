"""Form fields for lists of numbers."""

import math
import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _


class NumbersField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(f"{number:.10g}" for number in value) if isinstance(value, list) else value

    def numbers(self, value: Any) -> list[float]:
        try:
            numbers = [float(word) for word in re.split(r"[,;\s]+", super().to_python(value) or "") if word]
        except ValueError:
            raise self.invalid() from None
        if not all(map(math.isfinite, numbers)):
            raise self.invalid()
        return numbers

    def invalid(self) -> forms.ValidationError:
        return forms.ValidationError(self.error_messages["invalid"], code="invalid")


class BandsField(NumbersField):
    default_error_messages = {"invalid": _("Give three band numbers, or one for a grey image.")}

    def __init__(self, *, counts: tuple[int, ...] = (1, 3), **options: Any) -> None:
        super().__init__(required=False, **options)
        self.counts = counts

    def to_python(self, value: Any) -> Any:
        bands = self.numbers(value)
        if bands and (
            len(bands) not in self.counts or not all(band.is_integer() and 0 < band < 1000 for band in bands)
        ):
            raise self.invalid()
        return [int(band) for band in bands]


class StretchField(NumbersField):
    default_error_messages = {
        "invalid": _("Give a low and a high value, or three such pairs. Write decimals with a point, as in 0.25.")
    }

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list):
            pairs = value[:1] if all(pair == value[0] for pair in value) else value
            value = [number for pair in pairs for number in pair]
        return super().prepare_value(value)

    def to_python(self, value: Any) -> Any:
        numbers = self.numbers(value)
        pairs = [numbers[at : at + 2] for at in range(0, len(numbers), 2)]
        if len(numbers) not in (0, 2, 6) or any(low >= high for low, high in pairs):
            raise self.invalid()
        return pairs * 3 if len(pairs) == 1 else pairs
