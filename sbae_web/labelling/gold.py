"""Gold plots: plots outside the sample whose right labels an expert has given."""

from dataclasses import dataclass
from statistics import fmean

from django.db.models import Q

import qaqc
from sbae_web.labelling.matching import agreement, trajectories
from sbae_web.labelling.models import Assignment, Claim, Interpretation, Labeller
from sbae_web.labelling.planning import draw
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.snapshot import survey_of


def gold_labels(project: Project, use: str) -> dict[Plot, Interpretation]:
    """The gold plots of one use that are ready, each with its latest expert ruling."""
    rulings = Interpretation.objects.filter(
        standing_in__project=project, standing_in__plot__gold=use, role=qaqc.Role.EXPERT
    )
    latest = {entry.standing_in.plot: entry for entry in rulings.select_related("standing_in__plot").order_by("pk")}
    return {plot: ruling for plot, ruling in latest.items() if trajectories(survey_of(project), ruling)}


def hidden_gold_for(project: Project, labeller: Labeller) -> Plot | None:
    """One that this person has not met, neither as gold nor as the sample plot that it copies."""
    met = Claim.objects.filter(labeller=labeller).values("plot")
    unmet = set(project.plots.filter(gold=Plot.Gold.HIDDEN).exclude(Q(pk__in=met) | Q(gold_source__in=met)))
    ready = [
        plot
        for plot, ruling in gold_labels(project, Plot.Gold.HIDDEN).items()
        if plot in unmet and ruling.author != labeller
    ]
    return min(ready, key=lambda plot: draw(project.seed, labeller.name, plot.key), default=None)


@dataclass(frozen=True)
class Training:
    """`scores` holds the latest try at each training plot, or None."""

    scores: dict[Plot, float | None]
    pass_mark: float | None

    @property
    def done(self) -> list[float]:
        return [score for score in self.scores.values() if score is not None]

    @property
    def score(self) -> float | None:
        return fmean(self.done) if self.done else None

    @property
    def is_passed(self) -> bool:
        return len(self.done) == len(self.scores) and round(100 * (self.score or 0), 6) >= (self.pass_mark or 0)

    def next_plot(self) -> Plot | None:
        """The first that is untried, and then the worst."""
        ranked = {plot: -1 if score is None else score for plot, score in self.scores.items() if score != 1}
        return min(ranked, key=ranked.__getitem__, default=None)


def training_of(project: Project, labeller: Labeller | None) -> Training:
    tries = Interpretation.objects.filter(standing_in__purpose=Assignment.Purpose.TRAINING, author=labeller)
    latest = {entry.standing_in.plot_id: entry for entry in tries.select_related("standing_in")}
    scores = {
        plot: (agreement(survey_of(project), ruling, latest[plot.pk]) or 0) if plot.pk in latest else None
        for plot, ruling in gold_labels(project, Plot.Gold.TRAINING).items()
    }
    return Training(scores, project.pass_mark)


def must_train(project: Project, labeller: Labeller | None) -> bool:
    """The pass mark holds for those who have not begun real work, and only if there is something to train on."""
    if project.pass_mark is None or (labeller and labeller.turns):
        return False
    training = training_of(project, labeller)
    return bool(training.scores) and not training.is_passed
