"""A run's inputs as they were, so that its bundle can be made long after the project has changed.

The stored form is a NumPy .npz archive of arrays, with everything else as JSON in its member `text`.
"""

import io
import json
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Self

import numpy as np

from estimation.arrays import Floats, Ints
from qaqc import Interpretations, Labels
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
    # The labels themselves, once the run has left the installation that holds the other project.
    against: Recipe | Labels | None = None

    def study(self, settings: Settings, labels: Labels | None = None, against: Labels | None = None) -> Study:
        """The labels are read again unless they are at hand."""
        labels = labels or self.recipe.labels()
        mapped = None if self.mapped is None else self.mapped[labels.interpretations.plot][labels.interpretation]
        if self.against and not against:
            against = self.against.labels() if isinstance(self.against, Recipe) else self.against
        return Study(settings, labels, self.plots, mapped, self.image_years, against)

    def pack(self) -> bytes:
        values: dict[str, Any] = {"format": FORMAT} | _flat(self)
        arrays = {name: values.pop(name) for name, value in list(values.items()) if isinstance(value, np.ndarray)}
        content = io.BytesIO()
        np.savez(content, text=np.frombuffer(json.dumps(values).encode(), dtype=np.uint8), **arrays)
        return content.getvalue()

    @classmethod
    def unpack(cls, content: bytes) -> Self:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            values: dict[str, Any] = dict(archive)
        values |= json.loads(values.pop("text").tobytes())
        against: Any = _under("against", values)
        if entries := _under("interpretations", against):
            names: dict[str, Any] = {
                name: tuple(against[name]) for name in ("dates", "classes", "plots", "interpreters")
            }
            parts: dict[str, Any] = {name: part for name, part in against.items() if "." not in name}
            against = Labels(**parts | names, interpretations=Interpretations(**entries))
        else:
            against = Recipe(**against) if against else None
        values |= {"recipe": Recipe(**_under("recipe", values)), "against": against}
        return cls(**{field.name: values[field.name] for field in fields(cls)})


def _flat(whole: Any, prefix: str = "") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for field in fields(whole):
        part = getattr(whole, field.name)
        values |= _flat(part, f"{prefix}{field.name}.") if is_dataclass(part) else {prefix + field.name: part}
    return values


def _under(name: str, values: dict[str, Any]) -> dict[str, Any]:
    return {key.partition(".")[2]: part for key, part in values.items() if key.startswith(f"{name}.")}
