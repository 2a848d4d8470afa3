from sbae_web.projects.models.plots import Plot, Region, Stratum
from sbae_web.projects.models.project import DESIGN_NAMES, Membership, Project, Role
from sbae_web.projects.models.survey import ClassExample, LegendClass, Question, SurveyDate, SurveyRule

__all__ = [
    "DESIGN_NAMES",
    "ClassExample",
    "LegendClass",
    "Membership",
    "Plot",
    "Project",
    "Question",
    "Region",
    "Role",
    "Stratum",
    "SurveyDate",
    "SurveyRule",
]
