"""The parts of a report, in the order in which a reviewer reads them."""

from sbae_web.reports.document import Section
from sbae_web.reports.reading import RunReader
from sbae_web.reports.sections import alternatives, areas, basis, emissions, headline, maps, methods


def sections_of(reader: RunReader) -> list[Section]:
    return [
        section
        for module in (emissions, headline, areas, maps, alternatives, basis, methods)
        for section in module.sections(reader)
    ]
