"""`sbae simulate`."""

import shutil
import tempfile
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from estimation import simulation
from estimation.notices import InputError, Notice, refuse_unknown
from estimation.simulation import DesignWish, Kind, Tally, chunks_of
from sbae_web.cli.printing import print_result, write_file
from sbae_web.files.needs import check_needs
from sbae_web.files.reader import ReadOptions, Source
from sbae_web.files.simulator.inputs import LAYERS, Inputs
from sbae_web.files.simulator.preparing import Facts, prepare
from sbae_web.files.simulator.results import (
    MAX_REPLICATES,
    design_rows,
    planned,
    sample_of,
    variants_of,
    variogram_rows,
)
from sbae_web.files.writers import WRITERS

GRID_OPTIONS = (
    *("spacing", "shape", "plots", "plot_spacing", "varies_by"),
    *("volume_classes", "cost_classes", "slope_limits", "exponent"),
)


def simulate(options: Namespace) -> None:
    _check(options)
    files = {name: Source(path, str(path)) for name in LAYERS if (path := getattr(options, name))}
    inputs = Inputs(
        files=files,
        images=[Source(path, str(path)) for path in options.images],
        bands=options.bands,
        measured=options.measured,
        district_name=options.district_name,
        reading=ReadOptions(options.encoding, options.decimal),
    )
    warnings: list[Notice] = []
    prepared = prepare(inputs, warnings)
    facts, seed, sources = prepared.facts, options.seed, [source.path for source in (*files.values(), *inputs.images)]
    plans = {name: planned(prepared, wish, seed) for name, wish in _wishes(options, facts).items()}
    rows = variogram_rows(facts) if options.variogram else []
    for name, plan in plans.items():
        parts = (simulation.simulate(plan, facts.census, seed, chunk) for chunk in chunks_of(options.replicates))
        rows += design_rows(name, plan, facts, Tally.joined(parts), options.day_cost)
        warnings += plan.warnings
    if options.save_values:
        _write(options.save_values, prepared.write_values, sources)
    if options.output:
        sheet = sample_of(next(iter(plans.values())), facts, seed)[0]
        _write(options.output, lambda path: WRITERS[options.output.suffix[1:].lower()](sheet, path), sources)
    print_result(rows, list(dict.fromkeys(warnings)), options.format)


def _check(options: Namespace) -> None:
    for_grid = (
        options.budget or options.unstratified or any(getattr(options, name) is not None for name in GRID_OPTIONS)
    )
    if (for_grid and (options.size or options.allocation)) or not (options.spacing or options.size):
        raise InputError(Notice("Give either --spacing with the options of a grid, or --size with an allocation."))
    needs = {"budget": "day_cost", "day_cost": "speeds", "allocation": "strata", "target": "allocation"}
    check_needs(needs, vars(options).get)
    if not 2 <= options.replicates <= MAX_REPLICATES:
        raise InputError(Notice("Ask for 2 to %(limit)s replicates.", limit=MAX_REPLICATES))
    if options.output:
        refuse_unknown([options.output.suffix[1:].lower()], WRITERS)


def _wishes(options: Namespace, facts: Facts) -> dict[str, DesignWish]:
    permanent = options.permanent / 100
    if options.size:
        refuse_unknown([options.target] * bool(options.target), facts.classes)
        kind = Kind.STRATIFIED if options.strata else Kind.RANDOM
        target = facts.classes.index(options.target) + 1 if options.target else 0
        allocation = options.allocation or "proportional"
        return {
            kind.value: DesignWish(
                kind=kind, size=options.size, allocation=allocation, target=target, permanent=permanent
            )
        }
    given = {name: value for name in GRID_OPTIONS if (value := getattr(options, name)) is not None}
    wish = DesignWish(**given, permanent=permanent)
    return {
        (f"budget {budget:.15g}" if budget else "grid") + ", unstratified" * is_plain: own
        for budget, is_plain, own in variants_of(wish, options.budget, options.day_cost, options.unstratified)
    }


def _write(target: Path, write: Callable[[Path], None], sources: list[Path]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write(made := Path(folder, target.name))
        with made.open("rb") as content:
            write_file(target, lambda file: shutil.copyfileobj(content, file), sources)
