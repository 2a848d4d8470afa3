"""`sbae inventory` and `sbae draw-units`."""

from argparse import Namespace
from dataclasses import fields

from sbae_web.cli.printing import print_result
from sbae_web.files.inventory.analysis import analyse
from sbae_web.files.inventory.description import FILES, Description
from sbae_web.files.inventory.selecting import select_units
from sbae_web.files.reader import ReadOptions, Source, read_table

SUGGESTED_DESIGNS = {
    **dict.fromkeys(("clusters", "cells"), "two-stage"),
    "joint": "joint",
    "probability": "poisson",
    **dict.fromkeys(("strata", "intersections"), "stratified"),
}


def inventory(options: Namespace) -> None:
    given = vars(options)
    settings = {field.name: given[field.name] for field in fields(Description) if field.name in given}
    settings["design"] = options.design or next(
        (kind for name, kind in SUGGESTED_DESIGNS.items() if given[name]), "srs"
    )
    files = {name: Source(given[name], str(given[name])) for name in FILES if given[name]}
    findings = analyse(Description(files=files, **settings))
    print_result(findings.table(), findings.warnings, options.format, findings.notes)


def draw_units(options: Namespace) -> None:
    expected = [options.proportional_to] * bool(options.proportional_to)
    table = read_table(options.units, expected=expected, options=ReadOptions(options.encoding, options.decimal))
    rows = select_units(table, options.design, options.size, options.proportional_to, options.seed)
    print_result(rows, table.warnings, "csv")
