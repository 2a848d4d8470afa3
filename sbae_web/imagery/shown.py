"""A layer: a source, or one scene of a catalogue."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.urls import reverse

from sbae_web.imagery.bounds import deepest_zoom
from sbae_web.imagery.models import Scene, Source
from sbae_web.imagery.renderings import ALTERNATIVES, alternatives, raster_bands


@dataclass(frozen=True)
class Layer:
    source: Source
    scene: Scene | None = None

    @property
    def id(self) -> str:
        return f"s{self.source.pk}" + (f"-{self.scene.token}" if self.scene else "")

    @property
    def acquired(self) -> str | None:
        day = (self.scene or self.source).acquired
        return day.isoformat() if day else None

    def for_browser(self, dates: list[str]) -> dict[str, Any]:
        source, scene = self.source, self.scene
        bounds, resolution = (scene or source).bounds, (scene or source).resolution
        return {
            "id": self.id,
            "name": f"{source.name}, {self.acquired}" if scene else source.name,
            "credit": source.credit,
            "url": self._url(),
            "maxZoom": deepest_zoom(resolution, bounds) if scene and resolution else source.max_zoom,
            "bounds": bounds,
            "acquired": self.acquired,
            "resolution": resolution,
            "dates": dates,
            "renderings": [
                {"key": key, "name": str(ALTERNATIVES[key][0]), "url": self._url(key)}
                for key in alternatives(scene.channels if scene else raster_bands(source))
            ],
        }

    def for_record(self) -> dict[str, Any]:
        return {
            "layer": self.id,
            "source": self.source.pk,
            # With the item's id, by which anyone can find the scene again.
            "name": f"{self.source.name} ({self.scene.item})" if self.scene else self.source.name,
            "acquired": self.acquired,
            "resolution": (self.scene or self.source).resolution,
        }

    def _url(self, rendering: str = "") -> str:
        source = self.source
        if source.is_direct:
            return source.url
        path = reverse("tile", args=[source.project_id, source.pk, 0, 0, 0]).replace("/0/0/0.", "/{z}/{x}/{y}.")
        query = {"v": source.revision, "scene": self.scene and self.scene.token, "show": rendering}
        return f"{path}?{urlencode({name: value for name, value in query.items() if value})}"
