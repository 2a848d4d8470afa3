"""Settles a design's strata and intensities, and draws one sample of it (Tomppo et al. 2014, section 3.3.4)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from estimation.allocation import MAX_PLOTS, Allocator, Expectations, Method, scaled_within
from estimation.arrays import Floats, Ints
from estimation.notices import InputError, Notice
from estimation.selection import along_line, hilbert_index
from estimation.simulation.clusters import DAY, Clusters
from estimation.simulation.landscape import Landscape
from estimation.simulation.wishes import FACTORS, DesignWish, Kind
from estimation.subsampling import dalenius_hodges

MAX_GRID_PLOTS = 5_000_000
PILOT_CLUSTERS, MOST_PILOTS = 50_000, 50
# A stratum that the grid meets less often than this, on average, joins the nearest other.
FEWEST_CLUSTERS = 5


@dataclass(frozen=True)
class Drawn:
    """The plots on land. `hectares` is what each stands for; `easts` and `souths` are metres from the map's corner.

    `sizes` has each stratum's first-phase clusters, or for plots at random its hectares.
    """

    places: Ints
    easts: Floats
    souths: Floats
    cluster: Ints
    stratum: Ints
    hectares: Floats
    sizes: Floats
    days: float = 0


@dataclass(frozen=True)
class PlannedStratum:
    """`classes` are the combinations of slope, cost and volume class that it holds, from 0, the commonest first."""

    size: float
    drawn: float
    deviation: float
    days: float = 0
    classes: list[list[int]] = field(default_factory=list)


class Plan(ABC):
    strata: list[PlannedStratum]

    def __init__(self, landscape: Landscape, wish: DesignWish, hectares: float) -> None:
        self.landscape, self.wish, self.hectares = landscape, wish, hectares
        self.warnings: list[Notice] = []
        self.volume_limits: Floats = np.zeros(0)

    @abstractmethod
    def draw(self, random: np.random.Generator) -> Drawn: ...

    def plots_by_stratum(self) -> Ints:
        """In a cluster that lies wholly on land."""
        return np.ones(len(self.strata), dtype=int)


def plan_design(landscape: Landscape, wish: DesignWish, hectares: float, seed: int) -> Plan:
    """`hectares` is the land's area."""
    return (
        GridPlan(landscape, wish, hectares, seed) if wish.kind == Kind.GRID else RandomPlan(landscape, wish, hectares)
    )


class RandomPlan(Plan):
    def __init__(self, landscape: Landscape, wish: DesignWish, hectares: float) -> None:
        super().__init__(landscape, wish, hectares)
        pixels, listed = landscape.stratum_pixels, landscape.by_stratum
        assert pixels is not None and listed is not None
        if wish.kind == Kind.STRATIFIED and len(pixels) < 2:
            raise InputError(Notice("A stratified random sample needs a map of strata."))
        if not 2 <= wish.size <= MAX_PLOTS:
            raise InputError(Notice("Give the number of plots, from 2 to %(limit)s.", limit=MAX_PLOTS))
        self.listed, self.pixels = listed, pixels if wish.kind == Kind.STRATIFIED else pixels.sum(keepdims=True)
        self.starts, self.areas = self.pixels.cumsum() - self.pixels, hectares * self.pixels / self.pixels.sum()
        deviations = []
        for start, count in zip(self.starts, self.pixels, strict=True):
            found = landscape.at(listed[start : start + count : 1 + count // 1_000_000])
            values = landscape.groups[found["ground"] >> 8] == wish.target if wish.target else found["value"]
            deviations.append([values.std(dtype=float)])
        spread, ones = np.array(deviations), np.ones(len(self.areas))
        if wish.allocation == Method.NEYMAN and not spread.any():
            raise InputError(Notice("Nothing varies within these strata. Choose another allocation than Neyman's."))
        if landscape.plot_minutes.any():
            self.warnings.append(Notice("Plots at random get no cost. Only a grid of clusters is costed."))
        self.counts = Allocator(Expectations(self.areas, spread, spread, ones), Method(wish.allocation), 2).allocate(
            wish.size
        )
        self.strata = list(map(PlannedStratum, self.areas.tolist(), self.counts.tolist(), spread[:, 0].tolist()))

    def draw(self, random: np.random.Generator) -> Drawn:
        stratum = np.repeat(np.arange(len(self.counts)), self.counts)
        within = (along_line(len(stratum), random, balanced=False) * self.pixels[stratum]).astype(int)
        places = self.listed[self.starts[stratum] + within]
        cells = np.divmod(places, self.landscape.pixels.shape[1])
        souths, easts = (cells + random.random((2, len(places)))) * self.landscape.metres
        hectares = (self.areas / self.counts)[stratum]
        return Drawn(places, easts, souths, np.arange(len(places)), stratum, hectares, self.areas)


class GridPlan(Plan):
    """Double sampling for stratification. Strata and intensities are settled once, from some pilot grids."""

    def __init__(self, landscape: Landscape, wish: DesignWish, hectares: float, seed: int) -> None:
        super().__init__(landscape, wish, hectares)
        self.layouts, self.has_costs = wish.layouts(), bool(landscape.plot_minutes.any())
        if not self.has_costs and (wish.crew_days or wish.cost_classes > 1):
            raise InputError(Notice("A budget and cost classes need the table of walking speeds and plot times."))
        self._lay_grid()
        random = np.random.default_rng([seed, 0])
        origins = random.random((min(MOST_PILOTS, 1 + PILOT_CLUSTERS // len(self.order)), 2))
        values = np.concatenate([each.mean_values()[each.plots > 0] for each in map(self._first_phase, origins)])
        if len(values) < 2 * len(origins):
            raise InputError(Notice("At this spacing fewer than two points of the grid fall on land. Make it smaller."))
        self.volume_limits = dalenius_hodges(values.astype(float), wish.volume_classes)
        cells, corners = [], []
        for origin in origins:
            clusters = self._first_phase(origin)
            cells.append(self._cells(clusters)[on_land := np.flatnonzero(clusters.plots)])
            corners.append(self._corners(origin, on_land))
        self._settle(np.concatenate(cells), np.concatenate(corners, axis=1), values, len(origins))

    def plots_by_stratum(self) -> Ints:
        return np.array([self.layouts[at].plots for at in self.layout_of])

    def _lay_grid(self) -> None:
        """It also has the corners off the map whose plots can reach onto it."""
        spacing, offsets = self.wish.spacing, self.layouts[0].offsets
        extent = np.array(self.landscape.shape[::-1]) * self.landscape.metres
        if not spacing > 0 or np.prod((extent + np.ptp(offsets, axis=0)) / spacing + 2) * len(offsets) > MAX_GRID_PLOTS:
            raise InputError(
                Notice("The grid would have more than %(limit)s plots. Widen its spacing.", limit=MAX_GRID_PLOTS)
            )
        firsts, lasts = np.floor(-offsets.max(axis=0) / spacing), np.ceil((extent - offsets.min(axis=0)) / spacing)
        self.columns, self.rows = map(np.arange, firsts, lasts)
        row, column = np.divmod(np.arange(len(self.rows) * len(self.columns)), len(self.columns))
        self.order = np.argsort(hilbert_index(column, row))
        if max(np.ptp(layout.offsets, axis=0).max() for layout in self.layouts) >= spacing:
            self.warnings.append(Notice("The clusters are wider than the grid's spacing, so they overlap."))
        if any(layout.plots > 1 and layout.spacing < self.landscape.metres for layout in self.layouts):
            self.warnings.append(
                Notice("Plots are closer than a pixel, so some share one and the error is overstated.")
            )

    def _first_phase(self, origin: Floats) -> Clusters:
        easts, souths = (self.columns + origin[0]) * self.wish.spacing, (self.rows + origin[1]) * self.wish.spacing
        rows, columns = self.layouts[0].pixels(self.landscape, easts, souths)
        places = (rows[:, :, None] + columns[:, None, :]).reshape(len(rows), -1)
        return Clusters(self.landscape, self.layouts[0], self.landscape.at(places))

    def _corners(self, origin: Floats, clusters: Ints) -> Floats:
        row, column = np.divmod(clusters, len(self.columns))
        return np.array([self.columns[column] + origin[0], self.rows[row] + origin[1]]) * self.wish.spacing

    def _cells(self, clusters: Clusters) -> Ints:
        """Each cluster's combination of slope, cost and volume class, as one number."""
        wish, cells = self.wish, np.zeros(len(clusters.plots), dtype=np.uint8)
        if wish.slope_limits:
            cells += clusters.slope_classes(np.array(wish.slope_limits)) * np.uint8(wish.cost_classes)
        if wish.cost_classes > 1:
            cells += np.sum(clusters.minutes() > DAY * np.arange(1, wish.cost_classes)[:, None], axis=0, dtype=np.uint8)
        cells *= np.uint8(wish.volume_classes)
        if len(self.volume_limits):
            cells += np.sum(clusters.mean_values() >= self.volume_limits[:, None], axis=0, dtype=np.uint8)
        return cells

    def _measured(self, layout: int, corners: Floats) -> tuple[Clusters, Ints]:
        places = np.add(*self.layouts[layout].pixels(self.landscape, *corners))
        return Clusters(self.landscape, self.layouts[layout], self.landscape.at(places)), places

    def _settle(self, cells: Ints, corners: Floats, values: Floats, pilots: int) -> None:
        classes = np.array(list(product(*map(range, self.wish.class_counts))))
        counts = np.bincount(cells, minlength=len(classes)) / pilots
        kept = np.flatnonzero(counts >= min(FEWEST_CLUSTERS, counts.max()))
        layouts = classes[:, FACTORS.index(self.wish.varies_by)] * (len(self.layouts) > 1)
        distances = np.abs(classes[:, None] - classes[kept]).sum(axis=2) + 100 * (layouts[:, None] != layouts[kept])
        self.stratum_of, self.layout_of = distances.argmin(axis=1).astype(np.uint8), layouts[kept]
        members = [self.stratum_of[cells] == at for at in range(len(kept))]
        sizes = np.array([own.sum() for own in members]) / pilots
        deviations = np.array([values[own].std(dtype=float) for own in members])
        days = np.array(
            [
                self._measured(at, corners[:, own])[0].days().mean()
                for at, own in zip(self.layout_of, members, strict=True)
            ],
            dtype=float,
        )
        drawn = self._afforded(sizes, deviations, days)
        self.intensities = drawn / sizes
        commonest = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        held = [classes[commonest[self.stratum_of[commonest] == at]].tolist() for at in range(len(kept))]
        figures = (each.tolist() for each in (sizes, drawn, deviations, days * self.has_costs))
        self.strata = list(map(PlannedStratum, *figures, held))

    def _afforded(self, sizes: Floats, deviations: Floats, days: Floats) -> Floats:
        """Intensities in proportion to `s^t / sqrt(c)`, with at least two clusters in a stratum and at most all."""
        budget, fewest = self.wish.crew_days, np.minimum(sizes, 2)
        if not budget:
            return sizes
        if budget < fewest @ days:
            text = Notice(
                "The budget pays for %(days)s crew days, but two clusters in each stratum take %(needed)s. Raise it.",
                days=f"{budget:.1f}",
                needed=f"{fewest @ days:.1f}",
            )
            raise InputError(text)
        if budget >= sizes @ days:
            self.warnings.append(
                Notice("The budget pays for more than the whole grid. Make the grid denser to use it.")
            )
            return sizes
        scores = sizes * np.maximum(deviations / (deviations.max() or 1), 1e-3) ** self.wish.exponent / np.sqrt(days)
        return scaled_within(scores, fewest, sizes, budget, days)

    def draw(self, random: np.random.Generator) -> Drawn:
        origin, count = random.random(2), len(self.strata)
        first = self._first_phase(origin)
        on_land = self.order[first.plots.take(self.order) > 0]
        strata = self.stratum_of.take(self._cells(first).take(on_land))
        sizes, land = np.bincount(strata, minlength=count), np.bincount(strata, first.plots.take(on_land), count)
        # Within each stratum, equal steps along the Hilbert curve from a random start.
        wanted = np.floor(self.intensities * sizes + random.random(count)).astype(int).clip(2).clip(max=sizes)
        stratum = np.repeat(np.arange(count), wanted)
        rank = np.arange(len(stratum)) - (wanted.cumsum() - wanted)[stratum]
        steps = (rank * sizes[stratum] + random.integers(sizes.clip(1))[stratum]) // wanted[stratum]
        chosen = on_land[np.argsort(strata, kind="stable")[(sizes.cumsum() - sizes)[stratum] + steps]]
        corners, parts, days = self._corners(origin, chosen), [], 0.0
        for at, layout in enumerate(self.layouts):
            own = np.flatnonzero(self.layout_of[stratum] == at)
            clusters, places = self._measured(at, corners[:, own])
            plot, column = np.nonzero(clusters.is_land)
            cluster = own[column]
            located = (corners[axis].take(cluster) + layout.offsets[:, axis].take(plot) for axis in (0, 1))
            parts.append((places[clusters.is_land], *located, cluster))
            days += float(clusters.days().sum(dtype=float)) if self.has_costs else 0
        places, easts, souths, cluster = map(np.concatenate, zip(*parts, strict=True))
        measured = np.bincount(of_plot := stratum[cluster], minlength=count)
        hectares = self.hectares * land / (land[measured > 0].sum() or 1) / measured.clip(1)
        return Drawn(places, easts, souths, cluster, of_plot, hectares[of_plot], sizes.astype(float), days)
