"""What the small maps on the Imagery pages show."""

from typing import Any

from sbae_web.imagery.models import Chip, Source
from sbae_web.imagery.shown import Layer


def preview_of(source: Source, date_key: str = "") -> dict[str, Any] | None:
    """A layer, and the place to look at unless that is all of it. A catalogue has none until a plot is prepared."""
    if source.is_catalogue:
        chips = Chip.objects.filter(coverage__source=source).select_related("scene", "coverage").order_by("coverage")
        if not (chip := (chips.filter(date_key=date_key) if date_key else chips).first()):
            return None
        return {"layer": Layer(source, chip.scene).for_browser([]), "centre": [chip.coverage.lat, chip.coverage.lon]}
    plot = None if source.is_raster else source.project.plots.filter(mappable=True).first()
    return {"layer": Layer(source).for_browser([]), "centre": [plot.lat, plot.lon] if plot else None}
