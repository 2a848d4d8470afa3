from sbae_web.projects.models.change import Change
from sbae_web.projects.models.invitation import Invitation
from sbae_web.projects.models.plots import Plot, Region, Stratum
from sbae_web.projects.models.project import DESIGN_NAMES, Membership, Project, Role
from sbae_web.projects.models.survey import ClassExample, LegendClass, Question, SurveyDate, SurveyRule

__all__ = [
    "DESIGN_NAMES",
    "Change",
    "ClassExample",
    "Invitation",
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
