"""The command line: its arguments, and which function runs each command."""

import argparse
import codecs
import importlib
import io
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sbae_web import __version__

DESIGNS = ("stratified", "srs", "systematic", "post-stratified", "two-phase")
FORMATS = ("table", "csv", "json")
PATTERNS = ("random", "balanced", "square", "hexagonal", "square-unaligned", "hexagonal-unaligned")
RULES = ("first", "proportion", "majority", "expert", "consensus")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["manage"]:
        # Django reads its own options, --help included.
        options = argparse.Namespace(run="site:manage", arguments=arguments[1:])
    else:
        options = build_parser().parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows would otherwise be in a code page that lacks most letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    # Imported late, so that --help is quick and the commands on files never load Django.
    from estimation.notices import InputError

    module, function = options.run.split(":")
    try:
        getattr(importlib.import_module(f"sbae_web.cli.{module}"), function)(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"sbae: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="sbae", description="Sample-based area estimation.")
    parser.add_argument("--version", action="version", version=f"sbae {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    for name, about in (("demo", "run the site with a simulated project"), ("serve", "run the site")):
        command = commands.add_parser(name, help=about, description=about)
        command.add_argument("--port", type=_port, default=8000, help="default: 8000")
        command.add_argument("--host", default="127.0.0.1", help="address to listen on; default: this computer only")
        command.set_defaults(run=f"site:{name}")

    about = "class areas, transitions and net change from files of labels"
    estimate = commands.add_parser("estimate", help=about, description=about)
    _add_input_options(estimate)
    _add_estimate_options(estimate)
    estimate.set_defaults(run="analysis:estimate")

    about = "agreement between interpreters from files of labels"
    agreement = commands.add_parser("agreement", help=about, description=about)
    _add_input_options(agreement)
    agreement.set_defaults(run="analysis:agreement")

    about = "recompute an audit bundle, and fail on any difference"
    verify = commands.add_parser("verify", help=about, description=about)
    verify.add_argument("bundle", type=Path, metavar="BUNDLE")
    verify.set_defaults(run="analysis:verify")

    _add_sampling_commands(commands)
    commands.add_parser("manage", help="run a Django command, such as: manage changepassword NAME")
    return parser


def _add_sampling_commands(commands: Any) -> None:
    def command(name: str, about: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=about, description=about)
        parser.set_defaults(run=f"sampling:{name}")
        return parser

    strata = command("strata", "the ground area of each class of a map")
    strata.add_argument("map", type=Path, metavar="MAP", help="GeoTIFF of classes")
    allocate = command("allocate", "share plots among strata")
    add, size = allocate.add_argument, allocate.add_mutually_exclusive_group(required=True).add_argument
    add("strata", type=Path, metavar="STRATA", help="stratum, area, and proportion or sd; optionally cost and mean")
    size("--size", type=_count, help="the number of plots")
    size("--margin", type=_positive, metavar="PERCENT", help="or the margin to reach, relative to the estimate")
    size("--budget", type=_positive, help="or what the plots may cost")
    add("--method", choices=("proportional", "equal", "neyman", "optimal"), required=True)
    add("--minimum", type=_count, default=0, help="the fewest plots in a stratum")
    add("--exponent", type=_positive, default=1.0, help="of the deviation, in the optimal method; default: 1")
    add("--confidence", type=float, choices=(0.8, 0.9, 0.95, 0.99), default=0.95, help="of the margin; default: 0.95")
    draw = command("draw", "draw plots from a map, and print them as CSV")
    add, size = draw.add_argument, draw.add_mutually_exclusive_group(required=True).add_argument
    add("map", type=Path, metavar="MAP", help="GeoTIFF of classes")
    size("--allocation", type=Path, metavar="FILE", help="columns stratum and plots, or the CSV of sbae allocate")
    size("--size", type=_count, help="or the number of plots, with equal chances everywhere")
    add("--pattern", choices=PATTERNS, default="random", help="default: random")
    add("--seed", type=_count, required=True, help="the same seed gives the same plots")
    for parser in (allocate, draw):
        _add_reading_options(parser)
    for parser in (strata, allocate):
        parser.add_argument("--format", choices=FORMATS, default="table")


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--encoding", type=_encoding, help="code page of files that are not Unicode, such as cp1251")
    add("--decimal", choices=(".", ","), metavar="MARK", help="decimal mark, where a file leaves it in doubt")


def _add_input_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("samples", nargs="+", type=Path, metavar="SAMPLES", help="CSV or XLSX, one row a point and interpretation")
    add("--labels", nargs="+", required=True, metavar="COLUMN", help="class columns, in time order")
    for name in ("plot", "point", "stratum", "interpreter", "role"):
        add(f"--{name}", metavar="COLUMN", help=f"the {name} column, if it has no usual name")
    add("--plots", type=Path, metavar="FILE", help="plot attributes, joined on the plot id")
    add("--strata", type=Path, metavar="FILE", help="table of stratum sizes, or a GeoTIFF map")
    add("--strata-size", metavar="COLUMN", help="the size column of that table")
    add("--area", type=float, help="total area; results are in its unit")
    add("--design", choices=DESIGNS, help="default: stratified with --strata, else srs")
    add("--rule", choices=RULES, default="first", help="which labels stand in an estimate; default: first")
    add("--missing", nargs="+", action="extend", default=[], metavar="VALUE", help="labels that are not usable")
    add("--where", action="append", default=[], type=_condition, metavar="COLUMN=VALUE", help="keep only these rows")
    add("--confidence", type=float, default=0.95, help="level of the intervals; default: 0.95")
    add("--format", choices=FORMATS, default="table")
    _add_reading_options(command)


def _add_estimate_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("--by", metavar="COLUMN", help="also report each value of this column as a domain")
    add("--map", metavar="COLUMN", help="map class, to compare with the last label column")
    add("--classes", metavar="CLASS", help="also report these, even if no label has them", **several)
    add("--merge", nargs="+", action="append", default=[], metavar="STRATUM", help="treat these strata as one")
    add("--post-strata", type=Path, metavar="FILE", help="sizes, or a GeoTIFF, of a second map for a stratified sample")
    add("--post-stratum", metavar="COLUMN", help="each plot's class on that map; default: post_stratum")
    add(
        "--activity",
        action="append",
        default=[],
        type=_condition,
        metavar="NAME=FROM>TO,...",
        help="* is any other class",
    )
    add("--first-time", metavar="NAME", help="count a point only once in these activities", **several)
    add("--ages", metavar="NAME", help="split what remains of these activities by age", **several)
    add("--years", nargs="+", type=_year, metavar="DATE", help="the year or day of each label column")
    add("--proportions", action="store_true", help="points do not match between dates: report no transitions")
    add("--dominance", type=float, metavar="PERCENT", help="also give each plot one class, by this threshold")
    add("--hierarchy", metavar="CLASS", help="the order in which classes are tried for dominance", **several)
    add("--image-dates", nargs="+", metavar="COLUMN", help="when each image was taken; interpolates to --years")
    add("--against", nargs="+", type=Path, metavar="FILE", help="the same plots read on other imagery; gives the bias")
    add("--variance-shares", action="store_true", help="also report each stratum's share of each variance")
    add("--bundle", type=Path, metavar="ZIP", help="also write an audit bundle")
    add("--anonymous", action="store_true", help="leave names and plot ids out of the bundle")


def _year(text: str) -> float:
    from sbae_web.files.dates import decimal_year

    if math.isnan(year := decimal_year(text)):
        raise argparse.ArgumentTypeError("write a year, such as 2020, or a day, such as 2020-06-30")
    return year


def _condition(text: str) -> tuple[str, str]:
    column, sign, value = text.partition("=")
    if not (sign and column):
        raise argparse.ArgumentTypeError("write it as NAME=VALUE")
    return column, value


def _count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 19):
        raise argparse.ArgumentTypeError("write a whole number")
    return int(text)


def _positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("write a number above zero")
    return float(text)


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError("a port is a number up to 65535")
    return int(text)


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise argparse.ArgumentTypeError(f"{name} is not a known encoding") from None
    return codecs.lookup(name).name
