"""The command line: its arguments, and which function runs each command."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sbae_web import __version__
from sbae_web.cli.inventory_options import add_inventory_commands
from sbae_web.cli.options import add_command, add_input_options, as_condition, as_count, as_port, as_year
from sbae_web.cli.sampling_options import add_sampling_commands
from sbae_web.cli.simulation_options import add_simulate_command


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
        command = add_command(commands, name, f"site:{name}", about)
        command.add_argument("--port", type=as_port, default=8000, help="default: 8000")
        command.add_argument("--host", default="127.0.0.1", help="address to listen on; default: this computer only")
        command.add_argument(
            "--processes", type=as_count, metavar="N", help="serve from N processes, and leave jobs to “sbae worker”"
        )
    worker = add_command(commands, "worker", "site:worker", "run the jobs of a site that has a broker")
    worker.add_argument("--concurrency", type=as_count, default=4, metavar="N", help="jobs at once; default: 4")
    worker.add_argument("--check", action="store_true", help="only tell whether one is ready on this computer")

    estimate = add_command(
        commands, "estimate", "analysis:estimate", "class areas, transitions and net change from files of labels"
    )
    add_input_options(estimate)
    _add_estimate_options(estimate)

    agreement = add_command(
        commands, "agreement", "analysis:agreement", "agreement between interpreters from files of labels"
    )
    add_input_options(agreement)

    verify = add_command(commands, "verify", "analysis:verify", "recompute an audit bundle, and fail on any difference")
    verify.add_argument("bundle", type=Path, metavar="BUNDLE")

    for name, about in (
        ("backup", "copy the whole site to a file, even while it runs"),
        ("restore", "put a backup into a new, empty site"),
    ):
        add_command(commands, name, f"site:{name}", about).add_argument("file", type=Path, metavar="ZIP")

    tutorial = add_command(commands, "tutorial-files", "tutorial:write_files", "write the tutorial's simulated maps")
    tutorial.add_argument("folder", type=Path, metavar="FOLDER")

    add_sampling_commands(commands)
    add_inventory_commands(commands)
    add_simulate_command(commands)
    commands.add_parser("manage", help="run a Django command, such as: manage changepassword NAME")
    return parser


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
        type=as_condition,
        metavar="NAME=FROM>TO,...",
        help="* is any other class",
    )
    add("--first-time", metavar="NAME", help="count a point only once in these activities", **several)
    add("--ages", metavar="NAME", help="split what remains of these activities by age", **several)
    add("--years", nargs="+", type=as_year, metavar="DATE", help="the year or day of each label column")
    add("--proportions", action="store_true", help="points do not match between dates: report no transitions")
    add("--dominance", type=float, metavar="PERCENT", help="also give each plot one class, by this threshold")
    add("--hierarchy", metavar="CLASS", help="the order in which classes are tried for dominance", **several)
    add("--image-dates", nargs="+", metavar="COLUMN", help="when each image was taken; interpolates to --years")
    add("--against", nargs="+", type=Path, metavar="FILE", help="the same plots read on other imagery; gives the bias")
    add("--variance-shares", action="store_true", help="also report each stratum's share of each variance")
    add("--stocks", type=Path, metavar="FILE", help="class, stock, se, root_shoot and unit; adds emissions")
    add("--area-unit", metavar="UNIT", help="of the areas, for --stocks: ha, km2 or acres")
    add("--carbon-fraction", type=float, metavar="SHARE", help="of dry biomass; default: 0.47")
    add("--carbon-fraction-se", type=float, metavar="SHARE", help="its standard error; default: 0")
    add("--bundle", type=Path, metavar="ZIP", help="also write an audit bundle")
    add("--anonymous", action="store_true", help="leave names and plot ids out of the bundle")
