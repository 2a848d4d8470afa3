"""Options and argument types that several commands share."""

import argparse
import codecs
import math
from pathlib import Path
from typing import Any

DESIGNS = ("stratified", "srs", "systematic", "post-stratified", "two-phase")
FORMATS = ("table", "csv", "json")
RULES = ("first", "proportion", "majority", "expert", "consensus")


def add_command(commands: Any, name: str, run: str, about: str) -> argparse.ArgumentParser:
    """`run` is the module of this package and the function in it, as module:function."""
    parser = commands.add_parser(name, help=about, description=about)
    parser.set_defaults(run=run)
    return parser


def add_reading_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--encoding", type=as_encoding, help="code page of files that are not Unicode, such as cp1251")
    add("--decimal", choices=(".", ","), metavar="MARK", help="decimal mark, where a file leaves it in doubt")


def add_input_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "samples",
        nargs="+",
        type=Path,
        metavar="SAMPLES",
        help="a table or geodata, one row a point and interpretation",
    )
    add(
        "--labels",
        nargs="+",
        required=True,
        metavar="COLUMN",
        help="in time order: columns, “NAME (from)”, or “A else B”",
    )
    for name in ("plot", "point", "stratum", "interpreter", "role"):
        add(f"--{name}", metavar="COLUMN", help=f"the {name} column, if it has no usual name")
    add("--plots", type=Path, metavar="FILE", help="plot attributes, joined on the plot id")
    add("--strata", type=Path, metavar="FILE", help="table of stratum sizes, or a GeoTIFF map")
    add("--strata-size", metavar="COLUMN", help="the size column of that table")
    add("--area", type=float, help="total area; results are in its unit")
    add("--design", choices=DESIGNS, help="default: stratified with --strata, else srs")
    add("--rule", choices=RULES, default="first", help="which labels stand in an estimate; default: first")
    add("--missing", nargs="+", action="extend", default=[], metavar="VALUE", help="labels that are not usable")
    add("--recode", nargs="+", action="extend", default=[], type=as_condition, metavar="VALUE=TEXT", help="of labels")
    add("--where", action="append", default=[], type=as_condition, metavar="COLUMN=VALUE", help="keep only these rows")
    add("--confidence", type=float, default=0.95, help="level of the intervals; default: 0.95")
    add("--format", choices=FORMATS, default="table")
    add_reading_options(command)


def as_year(text: str) -> float:
    from sbae_web.files.dates import decimal_year

    if math.isnan(year := decimal_year(text)):
        raise argparse.ArgumentTypeError("write a year, such as 2020, or a day, such as 2020-06-30")
    return year


def as_condition(text: str) -> tuple[str, str]:
    column, sign, value = text.partition("=")
    if not (sign and column):
        raise argparse.ArgumentTypeError("write it as NAME=VALUE")
    return column, value


def as_count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 19):
        raise argparse.ArgumentTypeError("write a whole number")
    return int(text)


def as_positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("write a number above zero")
    return float(text)


def as_port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError("a port is a number up to 65535")
    return int(text)


def as_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise argparse.ArgumentTypeError(f"{name} is not a known encoding") from None
    return codecs.lookup(name).name
