"""Gives imported classes the colours that foresters expect, as far as their names tell."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from sbae_web.files.text import name_key
from sbae_web.projects.survey import COLOURS, NewClass, cannot_tell

# How the names begin of forest, cropland, grassland, wetlands and settlements, in the order of the colours.
BEGINNINGS = (
    "forest|tree|bosque|for[eê]t|floresta",
    "crop|agric|cult",
    "grass|past|prairie",
    "wet|water|[aá]gua|eau|humedal",
    "settle|built|urb|asent|assent",
)


def coloured(classes: Sequence[NewClass]) -> list[NewClass]:
    given = {at: cannot_tell().colour for at, entry in enumerate(classes) if entry.missing}
    for beginning, colour in zip(BEGINNINGS, COLOURS, strict=False):
        fitting = [at for at, entry in enumerate(classes) if re.match(beginning, name_key(entry.name))]
        if fitting:
            # "Forest" before "Forest loss".
            given.setdefault(min(fitting, key=lambda at: len(classes[at].name)), colour)
    spare = itertools.cycle([colour for colour in COLOURS if colour not in given.values()])
    return [replace(entry, colour=given.get(at) or next(spare)) for at, entry in enumerate(classes)]
