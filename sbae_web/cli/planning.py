"""`sbae intensify`, `sbae subsample` and `sbae plot-study`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from estimation import Design, DesignKind, InputError, Strata
from estimation.allocation import Expectations
from estimation.arrays import Flags, Floats
from estimation.intensification import plots_to_add, stratum_moments, with_allowance
from estimation.notices import Notice, refuse_unknown
from estimation.plot_study import Pilot, quickest, square_offsets
from estimation.results import Row, with_columns
from estimation.stacking import stack
from estimation.subsampling import FirstPhase
from qaqc.planning import ANY, Target, pilot_points, target_shares
from qaqc.readings import Readings
from qaqc.resolution import Rule
from sbae_web.cli.inputs import Inputs
from sbae_web.cli.printing import print_result, write_file
from sbae_web.files.dialects import with_ids
from sbae_web.files.measures import as_changes, as_measures, as_probability, as_strata, measures_at
from sbae_web.files.numbers import parse_number
from sbae_web.files.output import rows_as_csv
from sbae_web.files.plots import plot_ids, read_coordinates
from sbae_web.files.reader import ReadOptions, read_table
from sbae_web.files.tables import LAT_NAMES, LON_NAMES, Table
from sbae_web.files.text import name_key


def _share(text: str) -> float:
    if not 0 < (percent := parse_number(text.removesuffix("%"), ".")) <= 100:
        raise InputError(Notice("“%(value)s” is not a percentage above 0 and up to 100.", value=text))
    return percent / 100


def _target(text: str, inputs: Inputs) -> Target:
    before, _, after = (inputs.spelled(side) for side in text.rpartition(">"))
    refuse_unknown([before or ANY, after], [*inputs.labels.classes, ANY])
    return before, after


def _design(inputs: Inputs, plots: Flags) -> Design:
    if sizes := dict(inputs.read_strata()):
        return Design(DesignKind.STRATIFIED, Strata.from_names(inputs.plots["stratum"], sizes).keeping(plots))
    return Design.simple(int(plots.sum()))


def intensify(options: Namespace) -> None:
    if options.design == DesignKind.TWO_PHASE:
        raise InputError(Notice("A two-phase sample takes more plots only from its dense grid, under Two phases."))
    inputs = Inputs(options)
    resolved = Readings(inputs.labels).resolved(Rule(options.rule))
    used = _design(inputs, resolved.responded).strata
    targets = [_target(text, inputs) for text, _ in options.target]
    shares = target_shares(resolved.plots.keeping(resolved.responded), targets)
    means, deviations = stratum_moments(shares, used.of_plot, len(used.names))
    deviations = deviations if options.no_allowance else with_allowance(deviations, used.counts)
    expected = Expectations(used.sizes, means, deviations, np.ones(len(means)))
    margins = np.array([_share(percent) for _, percent in options.target])
    added = plots_to_add(expected, margins, used.counts, options.minimum, options.confidence)
    rows: list[Row] = [
        {"quantity": "allocation", "stratum": name, "estimate": more, "present": present}
        for name, more, present in zip(used.names, added.tolist(), used.counts.tolist(), strict=True)
    ]
    now, then = (expected.margins(counts, options.confidence).tolist() for counts in (used.counts, used.counts + added))
    rows += [
        {"quantity": "margin", "class": text, "estimate": after, "margin_now": before}
        for (text, _), before, after in zip(options.target, now, then, strict=True)
    ]
    print_result(with_columns(rows, ["stratum", "class"], ["present", "margin_now"]), inputs.warnings, options.format)


def plot_study(options: Namespace) -> None:
    inputs = Inputs(options)
    labels = inputs.labels
    if point := inputs.rows.point:
        labels = replace(labels, point=point.natural_ranks()[point.codes])
    plots, hits, _ = pilot_points(labels, _target(options.target[0], inputs))
    pilot = Pilot(_design(inputs, plots), hits, square_offsets(hits.shape[1]))
    subsets = pilot.rows(_share(options.target[1]), options.point_seconds, options.plot_seconds, options.confidence)
    rows: list[Row] = [
        {"quantity": name, "estimate": value}
        for name, value in zip(("variance_between", "variance_within"), pilot.components(), strict=True)
    ]
    rows += [
        {"quantity": "seconds", "points": str(row["points"]), "estimate": row["seconds"]}
        | {name: row[name] for name in ("cv", "plots", "model_seconds")}
        for row in subsets
        if row["is_usable"]
    ]
    rows.append({"quantity": "quickest_points", "estimate": quickest(subsets)["points"]})
    text = Notice(
        "Plots left out, since not all their points have a usable label: %(count)s.", count=int((~plots).sum())
    )
    warnings = inputs.warnings + [text] * (not plots.all())
    print_result(with_columns(rows, ["points"], ["cv", "plots", "model_seconds"]), warnings, options.format)


def subsample(options: Namespace) -> None:
    if bool(options.predictors) != bool(options.train):
        raise InputError(Notice("Give --predictors and --train together."))
    table = with_ids(
        read_table(options.grid, expected=LON_NAMES, options=ReadOptions(options.encoding, options.decimal))
    )
    keys = plot_ids(table, None).cells()
    places = np.column_stack(read_coordinates(table, table.column(*LON_NAMES), table.column(*LAT_NAMES)))
    probability = None if options.stratum else _probability(table, places, options)
    if probability is None:
        first = FirstPhase.of(*as_strata(table.column(options.stratum).as_names().cells(), options.stratum), places)
        shares = np.full(len(first.strata.names), 0.5)
    else:
        first = FirstPhase.by_probability(probability, options.strata_count, places)
        shares = first.mean_of(probability)
    names = first.strata.names
    for name, percent in options.expect:
        refuse_unknown([name_key(name)], known := list(map(name_key, names)))
        shares[known.index(name_key(name))] = _share(percent)
    lons, lats = places.T.tolist()
    counts = first.allocate(shares, options.size, max(options.minimum, 2))
    rows: list[Row] = [
        {"plot_id": keys[at], "lon": lons[at], "lat": lats[at], "stratum": names[first.strata.of_plot[at]]}
        | ({} if probability is None else {"probability": float(probability[at]) if probability[at] >= 0 else None})
        for at in np.random.default_rng(options.seed).permutation(first.select(counts, options.seed))
    ]
    sizes: list[Row] = [
        {"stratum": name, "count": int(size)} for name, size in zip(names, first.strata.sizes, strict=True)
    ]
    write_file(options.sizes, lambda file: file.write(rows_as_csv(sizes).encode()), sources=[options.grid])
    print_result(rows, table.warnings, "csv")


def _probability(table: Table, places: Floats, options: Namespace) -> Floats:
    predictors: list[Floats] = []
    for source in options.predictors or [options.probability]:
        if Path(source).suffix.lower() in (".tif", ".tiff"):
            predictors += measures_at(Path(source), source, *places.T).values()
        else:
            predictors.append(as_measures(table.column(source).cells(), source))
    if options.probability:
        if len(predictors) > 1:
            raise InputError(Notice("Several predictors need labelled plots to learn from. Choose which."))
        return as_probability(predictors[0], options.probability)
    changes = as_changes(table.column(options.train).cells(), options.train)
    known = np.isfinite(changes)
    return stack(np.column_stack(predictors), known, changes[known] > 0, options.seed).probability
