"""The arguments of `sbae simulate`."""

from pathlib import Path
from typing import Any

from sbae_web.cli.options import FORMATS, add_command, add_reading_options, as_count, as_positive


def add_simulate_command(commands: Any) -> None:
    command = add_command(commands, "simulate", "simulation:simulate", "the error and cost of a design, tried on a map")
    add = command.add_argument_group("the landscape").add_argument
    for name, about in (
        ("values", "GeoTIFF of predicted volume or biomass a hectare"),
        ("classes", "GeoTIFF of land classes"),
        ("speeds", "table with the columns class, minutes_per_km, plot_minutes, and if you wish name"),
        ("elevation", "GeoTIFF, in metres"),
        ("roads", "lines, or a GeoTIFF that is above 0 on them"),
        ("rivers", "the same"),
        ("districts", "named polygons, or a GeoTIFF"),
        ("strata", "for a stratified random sample: named polygons, or a GeoTIFF"),
    ):
        add(f"--{name}", type=Path, metavar="FILE", help=about)
    add("--district-name", default="", metavar="PROPERTY", help="the property that names each polygon")

    add = command.add_argument_group("in place of --values").add_argument
    add("--images", nargs="+", type=Path, default=[], metavar="FILE", help="GeoTIFFs of reflectance")
    add(
        "--bands",
        nargs=4,
        type=as_count,
        default=[2, 3, 5, 6],
        metavar="N",
        help="green, red, SWIR1, SWIR2; default: 2 3 5 6",
    )
    add("--reference", type=Path, metavar="FILE", help="an image with the same bands, to which the others are matched")
    add("--field-plots", type=Path, metavar="FILE", help="table with coordinates and what was measured")
    add("--calibration", type=Path, metavar="FILE", help="polygons with a measured mean")
    add("--measured", default="volume", metavar="COLUMN", help="in both those files; default: volume")
    add("--save-values", type=Path, metavar="TIF", help="write the predicted map")

    add = command.add_argument_group("a grid of clusters").add_argument
    add("--spacing", type=as_positive, metavar="METRES", help="of the square grid")
    add("--shape", choices=("L", "line", "square"), help="default: L")
    add("--plots", nargs="+", type=as_count, metavar="N", help="in a cluster, or in those of each class; default: 1")
    add("--plot-spacing", nargs="+", type=as_positive, metavar="METRES", help="default: 250")
    add("--varies-by", choices=("slope", "cost", "volume"), help="whose classes those are; default: slope")
    add("--volume-classes", type=as_count, metavar="N")
    add("--cost-classes", type=as_count, metavar="N", help="up to 1 day, up to 2 days, and so on")
    add("--slope-limits", nargs="+", type=as_count, metavar="DEGREES")
    add("--exponent", type=float, metavar="T", help="intensities follow s^T / sqrt(cost); default: 0.7")
    add("--day-cost", type=as_positive, metavar="AMOUNT", help="of one crew")
    add(
        "--budget",
        nargs="+",
        type=as_positive,
        default=[],
        metavar="AMOUNT",
        help="each is tried; default: the whole grid",
    )
    add("--unstratified", action="store_true", help="also try each budget with no strata")

    add = command.add_argument_group("or single plots at random").add_argument
    add("--size", type=as_count, metavar="N")
    add("--allocation", choices=("proportional", "equal", "neyman"), help="among the --strata")
    add("--target", metavar="CLASS", help="whose area Neyman's allocation serves; default: the value")

    add = command.add_argument
    add("--replicates", type=as_count, default=1000, metavar="N", help="default: 1000")
    add("--seed", type=as_count, default=1, help="default: 1")
    add("--variogram", action="store_true", help="also report each class's semivariances and range")
    add(
        "--output",
        type=Path,
        metavar="FILE",
        help="write one sample of the first design: .gpkg, .geojson, .csv or .xlsx",
    )
    add("--permanent", type=float, default=25, metavar="PERCENT", help="of its clusters; default: 25")
    add("--format", choices=FORMATS, default="table")
    add_reading_options(command)
