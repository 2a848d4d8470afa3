from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
from sbae_web.files.boundary import read_named_areas
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.projects.survey import legend_by_key, legends_of
from sbae_web.reports.columns import add_domains, add_map, plot_columns
from sbae_web.reports.definition_forms import ActivityForm, DomainsForm, MeaningsForm, NewMapForm
from sbae_web.reports.models import ActivityDefinition


@project_view(Role.ANALYST)
def definitions(request: HttpRequest, project: Project) -> HttpResponse:
    domains = DomainsForm(**(submitted(request) if "domains" in request.POST else {}), prefix="domains")
    new_map = NewMapForm(project, **(submitted(request) if "map" in request.POST else {}), prefix="map")
    if domains.is_valid():
        given = domains.cleaned_data
        with faults_shown_on(domains):
            areas = read_named_areas(given["file"].read(), given["file"].name, given["naming"])
            outside = add_domains(project=project, column=given["column"], areas=areas, replace=given["replace"])
            messages.success(
                request, _("The domains are added. Plots outside all of them: %(count)s.") % {"count": outside}
            )
            return redirect("definitions", project.pk)
    if new_map.is_valid():
        with faults_shown_on(new_map):
            return redirect("map", project.pk, add_map(project=project, **new_map.cleaned_data).pk)
    context = {"project": project, "domains": domains, "new_map": new_map, "columns": plot_columns(project)}
    return render(request, "reports/definitions.html", context)


@project_view(Role.ANALYST)
def activity(request: HttpRequest, project: Project, activity_id: int | None = None) -> HttpResponse:
    if activity_id:
        entry = get_object_or_404(project.activities, pk=activity_id)
    else:
        entry = ActivityDefinition(project=project, legend=legend_by_key(project, request.GET.get("legend")))
    form = ActivityForm(**submitted(request), instance=entry)
    if entry.pk and "remove" in request.POST:
        entry.delete()
    elif form.is_valid():
        form.save()
    else:
        return render(
            request,
            "reports/activity.html",
            {"form": form, "legend": entry.legend, "legends": [] if entry.pk else legends_of(project)},
        )
    return redirect("definitions", project.pk)


@project_view(Role.ANALYST)
def map_meanings(request: HttpRequest, project: Project, map_id: int) -> HttpResponse:
    definition = get_object_or_404(project.maps, pk=map_id)
    form = MeaningsForm(definition, **submitted(request))
    if "remove" in request.POST:
        definition.delete()
    elif form.is_valid():
        form.save()
    else:
        return render(request, "reports/map.html", {"form": form, "map": definition})
    return redirect("definitions", project.pk)
