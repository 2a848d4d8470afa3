from collections.abc import Mapping

from estimation.inventory import estimate_ratios
from estimation.inventory.samples import Sample
from sbae_web.files.inventory.description import Description
from sbae_web.files.inventory.equal_chances import Layout, analyse_layout
from sbae_web.files.inventory.plots import NEED_EVERY_VALUE, Plots
from sbae_web.files.inventory.results import Findings
from sbae_web.files.inventory.two_stages import analyse_strips
from sbae_web.files.inventory.unequal_chances import analyse_sample, read_sample


def analyse(description: Description, first_phase: Mapping[str, str] | None = None) -> Findings:
    """`first_phase` gives the stratum of every first-phase plot by its id, in place of a table of strata."""
    description.check()
    plots, findings = Plots(description), Findings(description.confidence)
    sample: Sample
    if description.design == "two-stage":
        analyse_strips(plots, findings)
    elif description.design in NEED_EVERY_VALUE:
        sample, domains = read_sample(plots), plots.domains()
        analyse_sample(plots, sample, domains, findings)
    else:
        layout = Layout(plots, first_phase)
        sample, domains = layout.sample(), layout.domains
        analyse_layout(layout, sample, findings)
    if description.per:
        per = plots.measures(description.per)
        findings.add("ratio", [None], estimate_ratios(sample, plots.values, per))
        if domains is not None:
            findings.add("ratio", sorted(set(domains)), estimate_ratios(sample, plots.values, per, domains))
    findings.warnings[:0] = plots.all_warnings()
    return findings
