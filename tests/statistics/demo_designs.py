"""Draws each design from the demo's simulated landscape, whose truth is known. Its tests and its benchmark share it."""

from contextlib import ExitStack

import numpy as np
from pyproj import Transformer
from scipy import ndimage, stats

from estimation import Design, DesignKind, Strata
from estimation.allocation import Expectations
from estimation.intensification import plots_to_add, stratum_moments, with_allowance
from estimation.subsampling import FirstPhase
from sbae_web.demo import landscape as demo
from sbae_web.demo.project import SEED
from sbae_web.files.class_maps import open_map
from sbae_web.files.drawing import Drawing, Pattern
from sbae_web.files.nesting import write_nested
from sbae_web.files.stratifying import new_map

PLOTS, ALLOCATION, GRID = 600, [200, 175, 110, 40, 75], 4000
# Of the 5 by 5 points of a 70 m plot, in pixels from its centre.
STEPS = np.arange(-2, 3) * 14 / demo.PIXEL_METRES
TO_METRES = Transformer.from_crs("EPSG:4326", demo.CRS, always_xy=True)
DESIGNS = (
    *(f"equal chances, {pattern}" for pattern in Pattern),
    *(f"stratified, {pattern}" for pattern in ("random", "balanced", "square")),
    *(f"intensified, {pattern}" for pattern in ("random", "square")),
    "intensified with no allowance, random",
    "carried over",
    "screened",
    "ensemble",
)


class Landscape(ExitStack):
    """`loss` is the demo's deforestation. `later` is a further period's, which `newer` maps imperfectly."""

    def __init__(self, folder):
        super().__init__()
        world, random = demo.make_landscape(np.random.default_rng(SEED)), np.random.default_rng(1)
        before, after = (uses[demo.REGION] == demo.FOREST for uses in world.uses)
        self.loss, parcel = before & ~after, world.parcel[demo.REGION]
        fate, error = random.random((2, world.parcel.max() + 1))
        self.later = after & (fate < 0.07)[parcel]
        demo.write_change_map(world, folder / "strata.tif")
        self.strata = self.enter_context(open_map(folder / "strata.tif", ""))
        mapped = (after & np.where(fate < 0.07, error > 0.15, error < 0.01)[parcel])[6::12, 6::12]
        with new_map(folder / "new.tif", demo.CRS, self.strata.dataset.transform, *mapped.shape) as file:
            file.write(mapped.astype("uint8"), 1)
        with open_map(folder / "new.tif", "") as newer:
            names = dict(enumerate(demo.STRATA, start=1))
            parts = write_nested(self.strata, names, newer, {1: "new"}, folder / "cut.tif", equal_chances=False)
        self.cut, self.is_new = self.enter_context(open_map(folder / "cut.tif", "")), ["new" in p.name for p in parts]
        self.censuses = {self.strata: self.strata.census(), self.cut: self.cut.census()}
        # A change detector that sees the map's loss, blurred.
        self.score = ndimage.gaussian_filter((world.strata[demo.REGION] == 2).astype("float32"), 10)

    def draw(self, pattern, seed, counts, strata=None, wave=0):
        strata = strata or self.strata
        drawing = Drawing(strata, self.censuses[strata], Pattern(pattern), seed, wave)
        rows = drawing.overall(counts) if isinstance(counts, int) else drawing.by_stratum(counts)
        return np.array([(row["lon"], row["lat"]) for row in rows]).reshape(-1, 2)

    def at(self, layer, places, steps=STEPS):
        """The mean of each plot's points, which are reflected at the region's edge."""
        columns, rows = np.array(~demo.TO_METRES @ TO_METRES.transform(*places.T)) - demo.MARGIN
        side = len(layer)
        rows, columns = ((side - abs(side - abs(axis[:, None] + steps))).astype(int) for axis in (rows, columns))
        return layer[np.minimum(rows, side - 1)[:, :, None], np.minimum(columns, side - 1)[:, None]].mean(axis=(1, 2))

    def stratified(self, places, strata=None):
        census = self.censuses[strata or self.strata]
        of_plot = (strata or self.strata).values_at(*places.T).astype(int) - 1
        return Strata(tuple(census.names), census.hectares, of_plot)

    def sample(self, name, seed):
        """Where the plots lie, and their design."""
        kind, _, pattern = name.partition(", ")
        if kind == "equal chances":
            places = self.draw(pattern, seed, PLOTS)
            return places, Design.simple(len(places))
        if kind in ("screened", "ensemble"):
            return self.in_two_phases(kind, seed)
        strata = None
        if kind == "stratified":
            places = self.draw(pattern, seed, ALLOCATION)
        elif kind == "carried over":
            places, strata = self.draw("random", seed, ALLOCATION), self.cut
            present = self.stratified(places, strata)
            guess = Expectations.of_shares(present.sizes, np.where(self.is_new, 0.6, 0.008)[:, None], present.sizes)
            added = plots_to_add(guess, np.array([0.2]), present.counts)
            places = np.vstack([places, self.draw("random", seed, added, strata, wave=1)])
        else:
            places = self.draw(pattern, seed, PLOTS // 2)
            base = self.stratified(places)
            values = self.at(self.loss, places)[:, None]
            means, deviations = np.nan_to_num(stratum_moments(values, base.of_plot, len(ALLOCATION)))
            deviations = with_allowance(deviations, base.counts) if kind == "intensified" else deviations
            expected = Expectations(base.sizes, means, deviations, base.sizes)
            added = plots_to_add(expected, np.array([0.1]), base.counts, minimum=30)
            places = np.vstack([places, self.draw(pattern, seed, added, wave=1)])
        return places, Design(DesignKind.STRATIFIED, self.stratified(places, strata))

    def in_two_phases(self, kind, seed):
        grid = self.draw("square-unaligned", seed, GRID)
        if kind == "ensemble":
            probability = self.at(self.score, grid, np.zeros(1))
            first = FirstPhase.by_probability(probability, 3, grid)
            shares = first.mean_of(probability)
        else:
            # The quick look misses a fifth of the changed plots, and marks 2% of the others.
            chance = np.where(self.at(self.loss, grid) > 0, 0.8, 0.02)
            marked = np.random.default_rng([seed, 9]).random(len(grid)) < chance
            first, shares = FirstPhase.of(["no", "yes"], marked.astype(int), grid), np.array([0.01, 0.5])
        chosen = first.select(first.allocate(shares, PLOTS, minimum=30), seed)
        return grid[chosen], Design(DesignKind.TWO_PHASE, first.strata.keeping(chosen))

    def bias_and_coverage(self, name, samples):
        """The bias as a share of the true loss and in its own standard errors, the coverage, and the mean size."""
        layer, found = self.later if name == "carried over" else self.loss, []
        truth = layer.mean()
        for seed in range(samples):
            places, design = self.sample(name, seed)
            (row,) = design.total(self.at(layer, places)).rows([{}], 0.95)
            found.append((row["estimate"] - truth, row["ci_low"] <= truth <= row["ci_high"], len(places)))
        errors, held, sizes = np.array(found).T
        return errors.mean() / truth, errors.mean() / stats.sem(errors), held.mean(), sizes.mean()
