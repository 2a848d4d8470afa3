"""A design's trials as rows, and one of its samples as a table of plots."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from estimation.notices import InputError, Notice
from estimation.results import Row, with_columns
from estimation.selection import spread_subset
from estimation.simulation import DesignWish, Kind, Plan, Tally, plan_design
from estimation.simulation.replicates import QUANTITIES, replicate, with_means
from sbae_web.files.simulator.preparing import Facts, Prepared
from sbae_web.files.writers import Sheet

KEYS, MORE = ("design", "domain", "class", "stratum"), ("cv", "truth", "distance")
MAX_REPLICATES = 100_000


def variants_of(
    wish: DesignWish, budgets: Sequence[float], day_cost: float | None, unstratified_too: bool
) -> Iterator[tuple[float | None, bool, DesignWish]]:
    """The design at each budget, and then its unstratified twins, which the second item marks."""
    for is_plain in (False, True)[: 1 + (unstratified_too and max(wish.class_counts) > 1)]:
        own = wish.unstratified() if is_plain else wish
        if not budgets:
            yield None, is_plain, own
        for budget in budgets:
            yield budget, is_plain, replace(own, crew_days=budget / (day_cost or 1))


def planned(prepared: Prepared, wish: DesignWish, seed: int) -> Plan:
    facts = prepared.facts
    if wish.slope_limits and "elevation" not in facts.layers:
        raise InputError(Notice("Slope classes need a map of elevation."))
    if "values" not in facts.layers and (wish.volume_classes > 1 or (wish.allocation == "neyman" and not wish.target)):
        raise InputError(Notice("Volume classes, and an allocation for the value, need a map of predicted values."))
    return plan_design(prepared.landscape, wish, facts.hectares, seed)


def stratum_names(plan: Plan, facts: Facts) -> list[str]:
    """On a grid: the slope, cost and volume class from 1, as `S1 C2 V3`, with a + if thin strata joined it."""
    if plan.wish.kind == Kind.STRATIFIED:
        return facts.strata
    used = [count > 1 for count in plan.wish.class_counts]
    return [
        " ".join(
            f"{letter}{at + 1}" for letter, at, shows in zip("SCV", stratum.classes[0], used, strict=True) if shows
        )
        + " +" * (len(stratum.classes) > 1)
        if len(plan.strata) > 1
        else "all"
        for stratum in plan.strata
    ]


def design_rows(name: str, plan: Plan, facts: Facts, tally: Tally, day_cost: float | None) -> list[Row]:
    """`estimate` is the average over the replicates, and `se` their standard deviation."""
    truth, classes = with_means(facts.census), [None, *facts.classes * ("classes" in facts.layers)]
    average, deviation = truth + tally.bias(), tally.deviation()
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = np.stack([average, deviation, deviation / np.abs(average), truth], axis=-1)
    cells = np.where(np.isfinite(figures), figures.astype(object), np.array(None))
    rows: list[Row] = [
        {"quantity": quantity, "domain": district, "class": title}
        | dict(zip(("estimate", "se", "cv", "truth"), cells[at, row, column], strict=True))
        for row, district in enumerate([None, *facts.districts])
        for at, quantity in enumerate(QUANTITIES if "values" in facts.layers else QUANTITIES[:1])
        for column, title in enumerate(classes)
        if truth[0, row, column]
    ]
    days, clusters, *plots = (tally.efforts[1:] / tally.efforts[0]).tolist()
    rows += [{"quantity": "plots", "class": title, "estimate": n} for title, n in zip(classes, plots, strict=False)]
    efforts = {"clusters": clusters, "crew_days": days, "cost": days * (day_cost or 0)}
    rows += [{"quantity": quantity, "estimate": amount} for quantity, amount in efforts.items() if amount]
    for title, stratum in zip(stratum_names(plan, facts), plan.strata, strict=True):
        own = {"size": stratum.size, "drawn": stratum.drawn, "deviation": stratum.deviation}
        own |= {"days": stratum.days} if plan.wish.kind == Kind.GRID else {}
        rows += [{"quantity": f"stratum_{key}", "stratum": title, "estimate": value} for key, value in own.items()]
    rows += [{"quantity": "volume_limit", "estimate": limit} for limit in plan.volume_limits.tolist()]
    return with_columns(({"design": name} | row for row in rows), KEYS, MORE)


def variogram_rows(facts: Facts) -> list[Row]:
    rows: list[Row] = []
    for title, curve, levels_off in facts.variograms:
        rows += [
            {"quantity": "semivariance", "class": title or None, "distance": distance, "estimate": value}
            for distance, value in zip(facts.distances, curve, strict=True)
        ]
        rows.append({"quantity": "range", "class": title or None, "estimate": levels_off})
    return with_columns(rows, KEYS, MORE)


def sample_of(plan: Plan, facts: Facts, seed: int) -> tuple[Sheet, dict[str, float]]:
    """The first replicate's plots, and its strata's sizes. Permanent clusters are spread evenly in each stratum."""
    drawn, names, random = replicate(plan, seed, 0), stratum_names(plan, facts), np.random.default_rng([seed, 2])
    if not len(drawn.places):
        raise InputError(Notice("By chance no unit was drawn. Ask for more."))
    _, firsts, cluster = np.unique(drawn.cluster, return_index=True, return_inverse=True)
    places, is_permanent = np.column_stack([drawn.easts, drawn.souths])[firsts], np.zeros(len(firsts), dtype=bool)
    for at in range(len(names)):
        own = np.flatnonzero(drawn.stratum[firsts] == at)
        count = int(len(own) * plan.wish.permanent + random.random())
        is_permanent[own[spread_subset(places[own], count, random)]] = True
    # In random order, so that numbers do not tell interpreters the stratum.
    numbers = random.permutation(len(firsts))[cluster] + 1
    order, found = np.argsort(numbers, kind="stable"), plan.landscape.at(drawn.places)
    lons, lats = facts.grid.degrees(drawn.easts, drawn.souths)
    columns = {
        "cluster": numbers.astype(str),
        "lon": lons,
        "lat": lats,
        "stratum": np.array(names, dtype=object)[drawn.stratum],
        "stratum_size": drawn.sizes[drawn.stratum],
        "planned_plots": plan.plots_by_stratum()[drawn.stratum],
        "permanent": np.where(is_permanent[cluster], "yes", "no"),
        "hectares": drawn.hectares,
        "map_class": np.array(["", *facts.classes], dtype=object)[plan.landscape.groups[found["ground"] >> 8]],
        "predicted": found["value"].astype(float),
    }
    chunk = [list(map(str, range(1, len(order) + 1))), *(column[order].tolist() for column in columns.values())]
    sheet = Sheet(
        "plots",
        ["plot_id", *columns],
        frozenset(("lon", "lat", "stratum_size", "planned_plots", "hectares", "predicted")),
        [chunk],
    )
    return sheet, {name: size for name, size in zip(names, drawn.sizes.tolist(), strict=True) if size}
