"""The arguments of `sbae inventory` and `sbae draw-units`."""

from pathlib import Path
from typing import Any

from sbae_web.cli.options import DESIGNS, FORMATS, add_command, add_reading_options, as_count, as_positive


def add_inventory_commands(commands: Any) -> None:
    command = add_command(commands, "inventory", "inventory:inventory", "means and totals from a field inventory")
    add = command.add_argument
    add("plots", type=Path, metavar="PLOTS", help="a table with one row a plot")
    add("--value", required=True, metavar="COLUMN", help="what was measured, such as tonnes a hectare")
    add(
        "--design",
        choices=(*DESIGNS, "poisson", "with-replacement", "joint", "two-stage"),
        help="default: what the other options suggest, else srs",
    )
    for name, about in (
        ("by", "also report each value of this column as a domain"),
        ("per", "also report the value's ratio to this column"),
        ("stratum", "the stratum column, if it has no usual name"),
        ("cluster", "each plot's cluster or strip"),
        ("probability", "each plot's inclusion probability; with replacement, its probability in one draw"),
        ("predicted", "the model's prediction for each plot of a strip"),
        ("stratum-strips", "in the table of strata, how many of all strips cross each"),
    ):
        add(f"--{name}", default="", metavar="COLUMN", help=about)
    for name, about in (
        ("strata", "table of stratum sizes, or a GeoTIFF map; sizes named “units” are a finite population"),
        ("intersections", "table with the size of each stratum and domain"),
        ("domain-map", "GeoTIFF of the domains, to lay over a GeoTIFF of the strata"),
        ("joint", "table with the columns first, second and probability, for each pair of plots"),
        ("clusters", "table with the units and predicted_total of each strip drawn, or of each strip and stratum"),
        ("cells", "in place of --clusters: table of every cell of the strips drawn, with its predictors"),
    ):
        add(f"--{name}", type=Path, metavar="FILE", help=about)
    add("--predictors", nargs="+", default=[], metavar="COLUMN", help="of a log-link model; also “log(COLUMN)”")
    add("--area", type=as_positive, help="total area; totals are means times this")
    add("--units", type=as_count, metavar="N", help="how many plot-sized units the region has")
    add("--total-clusters", type=as_count, metavar="M", help="how many strips could have been drawn")
    add("--yates-grundy", action="store_true", help="use this form of the variance, for a fixed number of plots")
    add("--confidence", type=float, default=0.95, help="level of the intervals; default: 0.95")
    add("--format", choices=FORMATS, default="table")
    add_reading_options(command)

    command = add_command(commands, "draw-units", "inventory:draw_units", "draw field plots from a table of all units")
    add = command.add_argument
    add("units", type=Path, metavar="UNITS")
    add("--size", type=as_count, required=True, metavar="N", help="how many to draw; for poisson, on average")
    add("--design", choices=("srs", "poisson", "with-replacement"), default="srs")
    add("--proportional-to", default="", metavar="COLUMN", help="default: equal chances")
    add("--seed", type=as_count, required=True)
    add_reading_options(command)
