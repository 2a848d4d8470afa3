"""`sbae strata`, `sbae stratify`, `sbae allocate` and `sbae draw`."""

import shutil
import tempfile
from argparse import Namespace
from pathlib import Path

import numpy as np

from estimation.allocation import MAX_PLOTS, Allocator, Expectations, Method
from estimation.arrays import Floats
from estimation.notices import InputError, Notice, listed, refuse_unknown
from estimation.results import Row, with_columns
from sbae_web.cli.printing import print_result, write_file
from sbae_web.files.boundary import read_boundary, read_named_areas
from sbae_web.files.class_maps import Census, is_tiff, open_map
from sbae_web.files.drawing import Drawing, Pattern
from sbae_web.files.numbers import read_numbers
from sbae_web.files.output import rows_as_csv
from sbae_web.files.reader import ReadOptions, content_of, read_table
from sbae_web.files.strata import SIZE_WORDS, read_sizes
from sbae_web.files.stratifying import Stratification, write_polygon_map
from sbae_web.files.tables import STRATUM_NAMES, Table


def strata(options: Namespace) -> None:
    with open_map(options.map, str(options.map)) as class_map:
        census, warnings = class_map.census(), []
        if class_map.dataset.nodata is None and (doubtful := {"0", "255", "-9999"} & set(census.names)):
            warnings.append(
                f"The map marks no value as no data, so {listed(sorted(doubtful))} counts as a stratum. "
                "If that is land outside the region, set it as the map's no-data value."
            )
    print_result(with_columns(_area_rows(census), ["stratum"]), warnings, options.format)


def stratify(options: Namespace) -> None:
    if bool(options.change) != bool(options.buffer) or (options.cross and not options.boundary):
        raise InputError(Notice("Give --change with --buffer, and --cross with --boundary."))
    regions = []
    if options.boundary:
        content, name = content_of(options.boundary), str(options.boundary)
        regions = (
            read_named_areas(content, name, options.cross) if options.cross else [("", read_boundary(content, name))]
        )
    with tempfile.TemporaryDirectory() as folder:
        source, target, titles = options.map, Path(folder, "strata.tif"), None
        if not is_tiff(source):
            areas = read_named_areas(content_of(source), str(source), options.property)
            titles = write_polygon_map(areas, source := Path(folder, "classes.tif"))
        with open_map(source, str(options.map)) as classes:
            known = {titles[int(value) - 1] if titles else value: value for value in classes.census().names}
            given = dict(options.name)
            names = {value: given.get(title, title).strip() for title, value in known.items()}
            refuse_unknown(list(given), list(known))
            refuse_unknown(options.change, list(filter(None, names.values())))
            plan = Stratification(
                names=names,
                regions=regions,
                crossed=bool(options.cross),
                changed=options.change,
                buffer=options.buffer or 0,
            )
            titles = plan.write(classes, target)
        with open_map(target, "") as written:
            census = written.census()
        with target.open("rb") as made:
            write_file(options.output, lambda file: shutil.copyfileobj(made, file), [options.map, options.boundary])
    rows = [row | {"name": name} for row, name in zip(_area_rows(census), titles, strict=True)]
    print_result(with_columns(rows, ["stratum", "name"]), [], options.format)


def _area_rows(census: Census) -> list[Row]:
    return [
        {"quantity": "area", "stratum": name, "estimate": area, "area": area, "pixels": pixels}
        for name, area, pixels in zip(census.names, census.hectares.tolist(), census.pixels.tolist(), strict=True)
    ]


def _open(path: Path, options: Namespace) -> Table:
    return read_table(path, expected=SIZE_WORDS, options=ReadOptions(options.encoding, options.decimal))


def allocate(options: Namespace) -> None:
    table, method = _open(options.strata, options), Method(options.method)
    sizes = read_sizes(table, stratum=table.column(*STRATUM_NAMES).name)
    expected, quantity = _expectations(table, np.array(list(sizes.values())), method)
    allocator = Allocator(expected, method, options.minimum, options.exponent)
    if options.margin:
        counts = allocator.for_margin(options.margin / 100, options.confidence)
    else:
        counts = allocator.for_budget(options.budget) if options.budget else allocator.allocate(options.size)
    rows: list[Row] = [
        {"quantity": "allocation", "stratum": name, "estimate": count}
        for name, count in zip(sizes, counts.tolist(), strict=True)
    ]
    if quantity:
        mean, se = (
            float(value[0]) if np.isfinite(value[0]) else None for value in (expected.mean, expected.se(counts))
        )
        rows.append({"quantity": quantity, "estimate": mean, "se": se})
    warnings = list(table.warnings)
    if thin := [name for name, count in zip(sizes, counts, strict=True) if count < 2]:
        warnings.append(
            Notice("An estimate needs two plots in each stratum. Give --minimum for: %(names)s.", names=listed(thin))
        )
    print_result(with_columns(rows, ["stratum"]), warnings, options.format)


def _expectations(table: Table, areas: Floats, method: Method) -> tuple[Expectations, str | None]:
    """And the quantity that they are of, if any."""

    def numbers(name: str, low: float = -np.inf, high: float = np.inf) -> Floats:
        # A last row of totals has no area, and is left out.
        column = table.column(name).keeping(np.arange(len(areas))).refuse_blanks()
        values = read_numbers(table, column, limit=high)
        column.refuse(
            (values < low) | (values > high),
            lambda value: Notice("“%(value)s” must be from %(low)s to %(high)s.", value=value, low=low, high=high),
        )
        return values

    if not areas.all():
        raise InputError(Notice("%(file)s has strata with no area. Remove their rows.", file=table.name))
    costs = numbers("cost", 1e-9) if table.find("cost") else np.ones(len(areas))
    if table.find("sd"):
        means = numbers("mean") if table.find("mean") else np.full(len(areas), np.nan)
        return Expectations(areas, means[:, None], numbers("sd", 0)[:, None], costs), "mean"
    if table.find("proportion") or method in (Method.NEYMAN, Method.OPTIMAL):
        return Expectations.of_shares(areas, numbers("proportion", 0, 1)[:, None], costs), "proportion"
    return Expectations.of_shares(areas, np.zeros((len(areas), 1)), costs), None


def draw(options: Namespace) -> None:
    with open_map(options.map, str(options.map)) as class_map:
        drawing = Drawing(class_map, class_map.census(), Pattern(options.pattern), options.seed, options.after)
        if options.allocation:
            table = _open(options.allocation, options)
            rows = drawing.by_stratum(_counts(table, drawing.census.names, fewest=0 if options.after else 1))
        else:
            rows = drawing.overall(_checked(options.size))
    print(rows_as_csv([row | {"plot_id": str(options.after + at + 1)} for at, row in enumerate(rows)]), end="")


def _counts(table: Table, names: list[str], fewest: int) -> list[int]:
    if quantity := table.find("quantity"):
        table = table.keeping(quantity.holds("allocation".__eq__))
    counts = read_sizes(table, size=table.column("plots", "estimate").name)
    whole = {name for name, count in counts.items() if count >= fewest and not count % 1}
    if wrong := sorted({*counts, *names} - (whole & set(names))):
        raise InputError(
            Notice(
                "Give the map's strata, and no others, each a whole number of plots from %(low)s. Correct: %(names)s.",
                low=fewest,
                names=listed(wrong),
            )
        )
    _checked(max(2, int(sum(counts.values()))))
    return [int(counts[name]) for name in names]


def _checked(size: int) -> int:
    if not 2 <= size <= MAX_PLOTS:
        raise InputError(Notice("Draw from 2 to %(limit)s plots.", limit=MAX_PLOTS))
    return size
