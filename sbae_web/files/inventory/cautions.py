"""Where the table of plots says something other than the description does."""

import re

from estimation.notices import InputError, Notice, listed
from sbae_web.files.inventory.description import USES, Description
from sbae_web.files.tables import STRATUM_NAMES, Table
from sbae_web.files.text import header_key, name_key

CLUSTER_NAMES = ("cluster", "cluster_id", "strip", "strip_id")
# The designs that `draw-units` records, each with those that suit its plots. Simple samples can be parts of others.
DRAWN_DESIGNS = {
    "srs": set(USES) - {"poisson", "with-replacement"},
    "poisson": {"poisson", "joint"},
    "with-replacement": {"with-replacement"},
}
KNOWN_UNIT = re.compile(r"(g|kg|t|m3)c?/(ha|m2|km2|ac|acre|plot)")


def refuse_other_design(table: Table, design: str) -> None:
    if column := table.find("design"):
        column.refuse_values(
            lambda value: design not in DRAWN_DESIGNS.get(name_key(value), USES),
            lambda value: Notice(
                "These plots were drawn by the %(drawn)s design, not by %(design)s. Choose the former.",
                drawn=value,
                design=design,
            ),
        )


def check_unit(table: Table, description: Description) -> list[Notice]:
    """Refuses what is surely another unit than the one chosen, and warns of what may be."""
    column = table.find(f"{description.value}_unit", "unit")
    units = [unit for unit in column.as_names().values if unit] if column else []
    # A column of this name may number the sampling units.
    if not any("/" in unit or unit.isalpha() for unit in units):
        return []
    if len(units) > 1:
        raise mixed_units(table.name, units)
    found, chosen = (re.sub("^(mg|tonnes?)", "t", header_key(unit)) for unit in (units[0], description.unit))
    if found == chosen or not KNOWN_UNIT.fullmatch(chosen):
        return []
    text = Notice(
        "%(file)s gives the unit %(found)s, but %(chosen)s was chosen. Nothing is converted, so make them agree.",
        file=table.name,
        found=units[0],
        chosen=description.unit,
    )
    # Tonnes of carbon are often written as plain tonnes.
    if KNOWN_UNIT.fullmatch(found) and (found, chosen) != ("t/ha", "tc/ha"):
        raise InputError(text)
    return [text]


def mixed_units(where: str, units: list[str]) -> InputError:
    return InputError(Notice("The units are mixed in %(file)s: %(names)s. Use one.", file=where, names=listed(units)))


def unused_columns(table: Table, description: Description) -> list[Notice]:
    """Warns of strata and clusters that the description leaves out."""
    has_strata = "stratum" in USES[description.design]
    if description.design == "two-stage":
        has_strata = any(map(description.has, ("stratum", "strata", "by")))
    return [
        Notice(
            "The column “%(column)s” was not used as part of the design. If the plots were drawn in those groups, "
            "the results may be wrong: describe the design with it.",
            column=column.name,
        )
        for names, is_used in ((STRATUM_NAMES, has_strata), (CLUSTER_NAMES, description.cluster))
        if not is_used and (column := table.find(*names)) and len(column.values) > 1
    ]
