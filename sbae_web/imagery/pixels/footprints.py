"""The places at which a plot is measured, and those that make its chip."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sbae_web.imagery.pixels.sampling import Places
from sbae_web.projects.layout import Layout, Shape, displace
from sbae_web.projects.models import Plot

CHIP_SIDE = 96
MIN_CHIP_METRES = 280
PLOTS_ACROSS_CHIP = 4
SAMPLES_ACROSS_PLOT = 15


@dataclass(frozen=True)
class Footprint:
    lon: float
    lat: float
    inside: Places
    chip: Places

    @classmethod
    def of(cls, plot: Plot, layout: Layout) -> Self:
        """An even grid over the plot, so that pixels count by their share of it; or the plot's own points."""
        assert plot.lon is not None and plot.lat is not None
        points = plot.points(Layout(layout.shape, layout.size, SAMPLES_ACROSS_PLOT))
        inside = Places(np.array([point.lon for point in points]), np.array([point.lat for point in points]))
        metres = max(MIN_CHIP_METRES, 0 if layout.shape == Shape.POINT else PLOTS_ACROSS_CHIP * layout.size)
        (east, _), (_, north) = displace(plot.lon, plot.lat, np.eye(2) * metres / 2)
        steps = (np.arange(CHIP_SIDE) + 0.5) / CHIP_SIDE * 2 - 1
        chip = Places(*np.meshgrid(plot.lon + steps * (east - plot.lon), plot.lat - steps * (north - plot.lat)))
        return cls(plot.lon, plot.lat, inside, chip)
