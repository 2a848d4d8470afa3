"""A design as a user asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from estimation.notices import InputError, Notice
from estimation.simulation.clusters import MAX_PLOTS, Layout, Shape

# The order in which the three ways to stratify are crossed.
FACTORS = ("slope", "cost", "volume")


class Kind(StrEnum):
    GRID = "grid"
    RANDOM = "random"
    STRATIFIED = "stratified"


@dataclass(frozen=True, kw_only=True)
class DesignWish:
    """A `grid` of clusters, all measured or as many as `crew_days` allow; or `size` single plots at random.

    `plots` and `plot_spacing` hold one number, or one for each class of the factor `varies_by`. Cost classes end at 1,
    2, ... days, and slope classes at the `slope_limits` in whole degrees. A `stratified` sample uses the landscape's
    map of strata, and for Neyman's allocation the value, or if it is above 0 the area of the class `target`.
    """

    kind: str = Kind.GRID.value
    spacing: float = 0
    shape: str = Shape.L.value
    plots: Sequence[int] = (1,)
    plot_spacing: Sequence[float] = (250,)
    varies_by: str = "slope"
    volume_classes: int = 1
    cost_classes: int = 1
    slope_limits: Sequence[int] = ()
    exponent: float = 0.7
    crew_days: float | None = None
    permanent: float = 0.25
    size: int = 0
    allocation: str = "proportional"
    target: int = 0

    def __post_init__(self) -> None:
        if not all(1 <= count <= MAX_PLOTS for count in self.plots) or not all(0 < m < 1e5 for m in self.plot_spacing):
            raise InputError(Notice("A cluster has 1 to %(limit)s plots, at a spacing above zero.", limit=MAX_PLOTS))
        if list(self.slope_limits) != sorted(set(self.slope_limits)) or not all(0 < s < 90 for s in self.slope_limits):
            raise InputError(Notice("Give the limits of the slope classes in rising whole degrees, such as 10 20."))
        if not all(1 <= count <= 6 for count in self.class_counts):
            raise InputError(Notice("There can be 1 to 6 classes of volume, of cost and of slope."))
        count = self.class_counts[FACTORS.index(self.varies_by)]
        if {len(self.plots), len(self.plot_spacing)} - {1, count}:
            text = Notice(
                "Give one number of plots and one spacing, or one for each of %(count)s classes.", count=count
            )
            raise InputError(text)
        if not (0 <= self.permanent <= 1 and 0 <= self.exponent <= 2):
            raise InputError(Notice("The permanent share must be from 0 to 100%%, and the exponent from 0 to 2."))

    @property
    def class_counts(self) -> tuple[int, int, int]:
        return len(self.slope_limits) + 1, self.cost_classes, self.volume_classes

    def unstratified(self) -> "DesignWish":
        plain: dict[str, Any] = {"volume_classes": 1, "cost_classes": 1, "slope_limits": ()}
        return replace(self, plots=self.plots[:1], plot_spacing=self.plot_spacing[:1], **plain)

    def layouts(self) -> list[Layout]:
        """The first is also that of the first phase."""
        plots, spacings = self.plots, self.plot_spacing
        count = max(len(plots), len(spacings))
        return [Layout(Shape(self.shape), plots[at % len(plots)], spacings[at % len(spacings)]) for at in range(count)]
