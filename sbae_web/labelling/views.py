from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from sbae_web.imagery.layers import layers_by_date
from sbae_web.labelling.models import Interpretation
from sbae_web.projects.access import project_view
from sbae_web.projects.api import ProjectSerializer
from sbae_web.projects.models import Project, Role


@project_view(Role.INTERPRETER)
def label(request: HttpRequest, project: Project) -> HttpResponse:
    setup = {
        "project": ProjectSerializer(project).data,
        "layers": layers_by_date(project),
        "api": reverse("api:projects").removesuffix("projects/"),
    }
    return render(request, "labelling/label.html", {"setup": setup, "confidences": Interpretation.Confidence.choices})
