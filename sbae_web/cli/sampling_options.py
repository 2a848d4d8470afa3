"""The arguments of the commands that design a sample."""

import argparse
from pathlib import Path
from typing import Any

from sbae_web.cli.options import (
    FORMATS,
    add_command,
    add_input_options,
    add_reading_options,
    as_condition,
    as_count,
    as_positive,
)

PATTERNS = ("random", "balanced", "square", "hexagonal", "square-unaligned", "hexagonal-unaligned")
TARGET_HELP = "a class at the last date, or FROM>TO, where * is any other class"


def add_sampling_commands(commands: Any) -> None:
    for name, run, about, add_options in (
        ("strata", "sampling:strata", "the ground area of each class of a map", _strata),
        ("stratify", "sampling:stratify", "make a map of strata: merge, clip, cross and buffer", _stratify),
        ("allocate", "sampling:allocate", "share plots among strata", _allocate),
        ("draw", "sampling:draw", "draw plots from a map, and print them as CSV", _draw),
        ("intensify", "planning:intensify", "the plots to add to each stratum, from the labels so far", _intensify),
        ("subsample", "planning:subsample", "draw plots from a dense grid, and print them as CSV", _subsample),
        ("plot-study", "planning:plot_study", "the quickest number of points in a plot, from a pilot", _plot_study),
    ):
        add_options(add_command(commands, name, run, about))


def _strata(command: argparse.ArgumentParser) -> None:
    command.add_argument("map", type=Path, metavar="MAP", help="GeoTIFF of classes")
    command.add_argument("--format", choices=FORMATS, default="table")


def _stratify(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("map", type=Path, metavar="MAP", help="GeoTIFF of classes, or a file of polygons")
    add("--output", type=Path, required=True, metavar="GEOTIFF", help="where to write the map of strata")
    add("--property", default="", help="the one that holds each polygon's class")
    add("--name", type=as_condition, metavar="CLASS=NAME", help="one name merges; none leaves a class out", **several)
    add("--boundary", type=Path, metavar="FILE", help="polygons of the region")
    add("--cross", metavar="PROPERTY", help="give each area of the boundary file its own strata, named by this")
    add("--change", metavar="NAME", help="the strata around which to cut a buffer", **several)
    add("--buffer", type=as_positive, metavar="METRES")
    add("--format", choices=FORMATS, default="table")


def _allocate(command: argparse.ArgumentParser) -> None:
    add, size = command.add_argument, command.add_mutually_exclusive_group(required=True).add_argument
    add("strata", type=Path, metavar="STRATA", help="stratum, area, and proportion or sd; optionally cost and mean")
    size("--size", type=as_count, help="the number of plots")
    size("--margin", type=as_positive, metavar="PERCENT", help="or the margin to reach, relative to the estimate")
    size("--budget", type=as_positive, help="or what the plots may cost")
    add("--method", choices=("proportional", "equal", "neyman", "optimal"), required=True)
    add("--minimum", type=as_count, default=0, help="the fewest plots in a stratum")
    add("--exponent", type=as_positive, default=1.0, help="of the deviation, in the optimal method; default: 1")
    add("--confidence", type=float, choices=(0.8, 0.9, 0.95, 0.99), default=0.95, help="of the margin; default: 0.95")
    add("--format", choices=FORMATS, default="table")
    add_reading_options(command)


def _draw(command: argparse.ArgumentParser) -> None:
    add, size = command.add_argument, command.add_mutually_exclusive_group(required=True).add_argument
    add("map", type=Path, metavar="MAP", help="GeoTIFF of classes")
    size("--allocation", type=Path, metavar="FILE", help="columns stratum and plots, or the CSV of sbae allocate")
    size("--size", type=as_count, help="or the number of plots, with equal chances everywhere")
    add("--pattern", choices=PATTERNS, default="random", help="default: random")
    add("--seed", type=as_count, required=True, help="the same seed gives the same plots")
    add("--after", type=as_count, default=0, metavar="N", help="add to a sample whose highest id is N")
    add_reading_options(command)


def _intensify(command: argparse.ArgumentParser) -> None:
    add_input_options(command)
    add = command.add_argument
    add("--target", type=as_condition, action="append", required=True, metavar="CLASS=PERCENT", help=TARGET_HELP)
    add("--minimum", type=as_count, default=2, help="the fewest plots in a stratum; default: 2")
    add("--no-allowance", action="store_true", help="FAO's steps as printed, which bias a rare class downwards")


def _subsample(command: argparse.ArgumentParser) -> None:
    add, basis = command.add_argument, command.add_mutually_exclusive_group(required=True).add_argument
    add("grid", type=Path, metavar="GRID", help="one row a point: id, longitude, latitude, and other columns")
    basis("--stratum", metavar="COLUMN", help="each point's stratum, such as its screening")
    basis("--probability", metavar="SOURCE", help="or a column or GeoTIFF with its probability of change")
    basis("--predictors", nargs="+", metavar="SOURCE", help="or several, for a classifier to combine")
    add("--train", metavar="COLUMN", help="for --predictors: 1 for change, 0 for none, blank if unknown")
    add("--strata-count", type=int, choices=range(2, 21), default=3, metavar="N", help="of probability; default: 3")
    add("--expect", nargs="+", type=as_condition, default=[], metavar="STRATUM=PERCENT", help="change; default: 50")
    add("--size", type=as_count, required=True, help="the number of plots")
    add("--minimum", type=as_count, default=30, help="the fewest plots in a stratum; default: 30")
    add("--seed", type=as_count, required=True, help="the same seed gives the same plots")
    add("--sizes", type=Path, required=True, metavar="CSV", help="where to write the first-phase counts")
    add_reading_options(command)


def _plot_study(command: argparse.ArgumentParser) -> None:
    add_input_options(command)
    add = command.add_argument
    add("--target", type=as_condition, required=True, metavar="CLASS=PERCENT", help=TARGET_HELP)
    add("--point-seconds", type=as_positive, required=True, help="the time that a point takes")
    add("--plot-seconds", type=as_positive, required=True, help="the time between plots")
