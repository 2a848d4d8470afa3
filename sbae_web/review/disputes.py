"""The plots that need a second look."""

from dataclasses import dataclass

from qaqc.comparison import compare
from sbae_web.labelling.loading import load_labels
from sbae_web.projects.models import Project
from sbae_web.projects.survey import main_legend


@dataclass(frozen=True)
class Dispute:
    """`differing` is the share of the plot's points on whose trajectory the interpreters differ."""

    plot_id: int
    key: str
    stratum: str | None
    differing: float
    flagged: bool


def disputes_of(project: Project) -> list[Dispute]:
    """Disputed plots, the most disputed first, then those that are only flagged."""
    loaded = load_labels(project, main_legend(project), list(project.dates.all()))
    labels, sample = loaded.labels, loaded.sample
    differing: dict[int, float] = {}
    if comparison := compare(labels, list(range(len(labels.dates)))):
        shares = 1 - comparison.agreeing.sum(axis=1)
        differing = {plot: share for plot, share in zip(comparison.plots, shares, strict=True) if share > 1e-9}
    flagged = set(labels.interpretations.plot[labels.interpretations.flagged])
    disputes = [
        Dispute(
            int(sample.ids[plot]),
            sample.keys[plot],
            sample.stratum_names[plot],
            differing.get(plot, 0),
            plot in flagged,
        )
        for plot in sorted({*differing, *flagged})
    ]
    return sorted(disputes, key=lambda dispute: -dispute.differing)
