"""A run's inputs as they were, so that its bundle can be made long after the project has changed.

The stored form is a NumPy .npz archive of arrays, with everything else as JSON in its member `text`.
"""

import io
import json
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from estimation.arrays import Floats, Ints
from qaqc import Labels
from sbae_web.audit.study import Settings, Study
from sbae_web.labelling.loading import Recipe

FORMAT = 1


@dataclass(frozen=True)
class Snapshot:
    """`places` has each plot's longitude and latitude, NaN if unknown; `mapped` is by plot."""

    recipe: Recipe
    plots: dict[str, list[Any]]
    places: Floats
    mapped: Ints | None = None
    image_years: Floats | None = None
    against: Recipe | None = None

    def study(self, settings: Settings, labels: Labels | None = None, against: Labels | None = None) -> Study:
        """The labels are read again unless they are at hand."""
        labels = labels or self.recipe.labels()
        mapped = None if self.mapped is None else self.mapped[labels.interpretations.plot][labels.interpretation]
        if self.against and not against:
            against = self.against.labels()
        return Study(settings, labels, self.plots, mapped, self.image_years, against)

    def pack(self) -> bytes:
        values: dict[str, Any] = {"format": FORMAT}
        for field in fields(self):
            value = getattr(self, field.name)
            values |= (
                {f"{field.name}.{name}": part for name, part in vars(value).items()}
                if isinstance(value, Recipe)
                else {field.name: value}
            )
        arrays = {name: values.pop(name) for name, value in list(values.items()) if isinstance(value, np.ndarray)}
        content = io.BytesIO()
        np.savez(content, text=np.frombuffer(json.dumps(values).encode(), dtype=np.uint8), **arrays)
        return content.getvalue()

    @classmethod
    def unpack(cls, content: bytes) -> Self:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            values: dict[str, Any] = dict(archive)
        values |= json.loads(values.pop("text").tobytes())
        for name in ("recipe", "against"):
            if parts := {key.partition(".")[2]: part for key, part in values.items() if key.startswith(f"{name}.")}:
                values[name] = Recipe(**parts)
        return cls(**{field.name: values[field.name] for field in fields(cls)})
