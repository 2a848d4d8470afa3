"""The demo's activities, domains and change map."""

import shapely

from qaqc.analysis import NO_ACTIVITY
from sbae_web.projects.models import Project
from sbae_web.projects.survey import ipcc_classes, main_legend
from sbae_web.reports.columns import add_domains, add_map

CHANGE_MAP, DOMAINS = "Simulated change map", "District"


def define_reporting(project: Project) -> None:
    others = [entry.code for entry in ipcc_classes() if entry.code != "forest"]
    legend = main_legend(project)
    project.activities.create(
        legend=legend, name="Deforestation", transitions=[["forest", code] for code in others], first_time_only=True
    )
    project.activities.create(legend=legend, name="Reforestation", transitions=[[code, "forest"] for code in others])
    add_domains(
        project=project,
        column=DOMAINS,
        areas=[("North", shapely.box(-21, -5, -19, -4)), ("South", shapely.box(-21, -6, -19, -5))],
    )
    change_map = add_map(project=project, name=CHANGE_MAP)
    meanings = {"forest loss": "Deforestation", "forest gain": "Reforestation"}
    change_map.values = [[value, size, meanings.get(value, NO_ACTIVITY)] for value, size, _ in change_map.values]
    change_map.of_activities = True
    change_map.save()
