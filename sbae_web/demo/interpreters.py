"""Simulated interpreters, each with a habit of their own."""

from dataclasses import dataclass, field

import numpy as np

from estimation.arrays import Ints
from sbae_web.demo.landscape import CROPLAND, FOREST, GRASSLAND, OTHER, Landscape

CLOUD = 6


@dataclass(frozen=True)
class Habit:
    """`aim` is how many pixels off a point may be judged, `seconds` the time on a uniform plot.

    The rest are chances for each plot.
    """

    name: str
    aim: float
    seconds: float = 25
    overlooks_change: float = 0
    confusions: dict[tuple[int, int], float] = field(default_factory=dict)

    def read(self, landscape: Landscape, rows: Ints, columns: Ints, random: np.random.Generator) -> Ints:
        """The class at each date (first axis) and point, with `CLOUD` where there is one."""
        slip = np.rint(random.normal(0, self.aim, (2, len(rows)))).astype(int)
        seen = landscape.uses[:, rows + slip[0], columns + slip[1]]
        if random.random() < self.overlooks_change:
            seen[1] = seen[0]
        for (true, taken_for), chance in self.confusions.items():
            if random.random() < chance:
                seen[seen == true] = taken_for
        return np.where(landscape.clouds[:, rows, columns], CLOUD, seen)


EXPERT = Habit("Simulated: expert", aim=0)
HABITS = (
    Habit("Simulated: careful", aim=0.4, seconds=35, confusions={(GRASSLAND, CROPLAND): 0.02}),
    Habit("Simulated: hasty", aim=1.5, seconds=6, overlooks_change=0.12, confusions={(CROPLAND, GRASSLAND): 0.08}),
    Habit("Simulated: sees crops", aim=0.7, confusions={(GRASSLAND, CROPLAND): 0.3}),
    Habit("Simulated: sees forest", aim=0.7, confusions={(GRASSLAND, FOREST): 0.12, (OTHER, GRASSLAND): 0.2}),
)
