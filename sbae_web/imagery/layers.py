"""What a browser needs to draw a project's imagery."""

from typing import Any

from django.urls import reverse

from sbae_web.imagery.models import Source
from sbae_web.projects.models import Project


def layer_of(source: Source) -> dict[str, Any]:
    url = source.url
    if source.kind == Source.Kind.GEOTIFF:
        url = reverse("tile", args=[source.project_id, source.pk, 0, 0, 0]).replace("/0/0/0.", "/{z}/{x}/{y}.")
    return {
        "id": source.pk,
        "name": source.name,
        "credit": source.credit,
        "url": url,
        "bounds": source.bounds,
        "maxZoom": source.max_zoom,
    }


def layers_by_date(project: Project) -> dict[str, dict[str, Any]]:
    return {
        source.date.key: layer_of(source) for source in project.sources.filter(removed=False).select_related("date")
    }


def plot_imagery(project: Any, plot: Any) -> dict[str, Any]:
    by = layers_by_date(project)
    layers = [
        v | {"id": str(v["id"]), "dates": [k], "renderings": [], "acquired": None, "resolution": None}
        for k, v in by.items()
    ]
    return {"layers": layers, "defaults": {k: str(v["id"]) for k, v in by.items()}, "series": None, "pending": False}


def imagery_record(project: Any, plot: Any, shown: Any) -> dict[str, Any]:
    return {k: {"layer": str(v["id"]), "name": v["name"]} for k, v in layers_by_date(project).items()}
