"""The demo's protocol, class definitions and an optional question."""

from sbae_web.projects.models import Project, Question
from sbae_web.projects.services import update_project
from sbae_web.projects.survey import main_legend, save_question

PROTOCOL = (
    "This landscape is simulated, so feel free to make mistakes.\n\n"
    "Label what lies under each point at each date. The time series shows in which year a change happened."
)
DEFINITIONS = {
    "forest": "Dark green, with the rough texture of tree crowns.",
    "cropland": "Fields with furrows, in brown, beige or olive.",
    "grassland": "Smooth light green, with scattered shrubs and no furrows.",
    "wetlands": "The river and the lake.",
    "settlements": "Roofs, streets and roads.",
    "other": "Grey bare rock.",
    "no_image": "The ground under the point cannot be seen.",
}


def describe_survey(project: Project) -> None:
    for code, definition in DEFINITIONS.items():
        main_legend(project).classes.filter(code=code).update(definition=definition)
    update_project(project=project, changes={"protocol": PROTOCOL})
    year = Question(project=project, kind=Question.Kind.YEAR, text="Year of the change", show_if=Question.ON_CHANGE)
    year.minimum, year.maximum = (date.target.year for date in project.dates.all())
    save_question(question=year)
