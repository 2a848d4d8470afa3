from collections.abc import Mapping

from estimation.inventory import estimate_ratios
from estimation.inventory.samples import Sample
from estimation.notices import Notice
from sbae_web.files.inventory.description import Description
from sbae_web.files.inventory.equal_chances import Layout, analyse_layout
from sbae_web.files.inventory.plots import NEED_EVERY_VALUE, Plots
from sbae_web.files.inventory.results import Findings
from sbae_web.files.inventory.two_stages import analyse_strips
from sbae_web.files.inventory.unequal_chances import analyse_sample, read_sample

DESIGN_NOTES = {
    "srs": Notice("The design is simple random, so the region's mean is the plain mean of the plots."),
    "systematic": Notice("The design is systematic, so the region's mean is the plain mean of the plots."),
    "stratified": Notice("The design is stratified, so each stratum weighs by its size."),
    "post-stratified": Notice("The design is post-stratified, so each stratum weighs by its size."),
    "two-phase": Notice("The design has two phases, so each stratum weighs by its count in the first."),
    "poisson": Notice("The design is Poisson: each plot was drawn on its own."),
    "with-replacement": Notice("The design is with replacement: each row is one draw."),
    "joint": Notice("The design is given by the joint probabilities of the plots."),
    "two-stage": Notice("The design has two stages: strips, and plots within them."),
}


def analyse(description: Description, first_phase: Mapping[str, str] | None = None) -> Findings:
    """`first_phase` gives the stratum of every first-phase plot by its id, in place of a table of strata."""
    description.check()
    plots, findings = Plots(description), Findings(description.confidence)
    findings.notes.append(DESIGN_NOTES[description.design])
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
