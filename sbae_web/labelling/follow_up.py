"""What a saved reading sets going: another interpreter, a blind repeat, the end of calibration."""

from django.dispatch import Signal

from sbae_web.labelling.calibration import step_down_if_ready
from sbae_web.labelling.matching import lacks_majority
from sbae_web.labelling.models import Assignment, Interpretation
from sbae_web.labelling.planning import add_slot, draw
from sbae_web.projects.models import Plot, Project, Role
from sbae_web.projects.snapshot import survey_of

Purpose = Assignment.Purpose
MAX_CALLED = 2
# A repeat comes this much of the queue later, and at least so many plots, in the hope that it is forgotten.
REPEAT_LAG, REPEAT_LAG_PLOTS = 0.1, 100

# Sent with `project` and `plot` once a plot's last reading is in.
plot_read = Signal()


def follow_up(project: Project, plot: Plot, assignment: Assignment) -> None:
    if assignment.purpose not in Assignment.VOTING or plot.closed:
        return
    if project.is_calibrating:
        step_down_if_ready(project)
    if project.repeat_percent:
        _plan_repeat(project, plot, assignment)
    if (
        project.call_on_low_confidence
        or project.call_on_no_majority
        or project.disputes_go_to == project.Route.CONSENSUS
    ):
        if not is_fully_read(plot):
            return
        if _needs_another(project, plot):
            add_slot(plot, Purpose.CALLED, chance=0, position=assignment.position or 0)
        else:
            plot_read.send(Project, project=project, plot=plot)


def is_fully_read(plot: Plot) -> bool:
    return not plot.assignments.filter(purpose__in=Assignment.VOTING, current=None, position__isnull=False).exists()


def readings_of(plot: Plot) -> list[Interpretation]:
    """The interpreters' standing labels, in order."""
    readings = Interpretation.objects.filter(standing_in__plot=plot, standing_in__purpose__in=Assignment.VOTING)
    return list(readings.select_related("author", "standing_in").order_by("standing_in__slot"))


def _needs_another(project: Project, plot: Plot) -> bool:
    readings = readings_of(plot)
    called = sum(reading.standing_in.purpose == Purpose.CALLED for reading in readings)
    unsure = all(reading.confidence == Interpretation.Confidence.LOW for reading in readings)
    wanted = (project.call_on_low_confidence and unsure) or (
        project.call_on_no_majority and lacks_majority(survey_of(project), readings)
    )
    if not wanted or called >= MAX_CALLED:
        return False
    # A call that nobody can answer would keep the plot from the experts.
    seen = {*plot.claims.values_list("labeller__user", flat=True), *(reading.author.user_id for reading in readings)}
    return project.memberships.filter(role=Role.INTERPRETER).exclude(user__in=seen - {None}).exists()


def _plan_repeat(project: Project, plot: Plot, assignment: Assignment) -> None:
    chance = project.repeat_percent / 100
    is_drawn = assignment.purpose == Purpose.FIRST and draw(project.seed, "repeat", plot.key) < chance
    if is_drawn and not plot.assignments.filter(purpose=Purpose.REPEAT).exists():
        lag = max(REPEAT_LAG, REPEAT_LAG_PLOTS / project.plots.count())
        add_slot(
            plot,
            Purpose.REPEAT,
            chance=chance,
            position=(assignment.position or 0) + lag,
            reserved_for=assignment.holder,
        )
