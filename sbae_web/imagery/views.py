from pathlib import Path

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control

from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
from sbae_web.imagery import services
from sbae_web.imagery.forms import SourceForm
from sbae_web.imagery.layers import layer_of
from sbae_web.imagery.models import Source
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role

A_WEEK = 7 * 24 * 3600


@project_view(Role.SUPERVISOR)
def overview(request: HttpRequest, project: Project) -> HttpResponse:
    sources = {source.date_id: source for source in project.sources.filter(removed=False)}
    previews = {
        "layers": {source.pk: layer_of(source) for source in sources.values()},
        "plot": project.plots.filter(mappable=True).values("lon", "lat").first(),
    }
    dates = [(date, sources.get(date.pk)) for date in project.dates.all()]
    return render(request, "imagery/overview.html", {"dates": dates, "previews": previews})


@project_view(Role.SUPERVISOR)
def choose(request: HttpRequest, project: Project, key: str) -> HttpResponse:
    date = get_object_or_404(project.dates, key=key)
    form = SourceForm(**submitted(request))
    if form.is_valid():
        given = form.cleaned_data
        with faults_shown_on(form, "file"):
            if given["kind"] == Source.Kind.GEOTIFF:
                name = given["name"] or given["file"].name[:200]
                services.set_geotiff(
                    date=date, file=given["file"], name=name, credit=given["credit"], bands=given["bands"]
                )
            else:
                fields = {field: given[field] for field in ("kind", "url", "credit", "max_zoom")}
                name = given["name"] or given["url"].split("/")[2][:200]
                services.set_source(source=Source(project=project, date=date, name=name, **fields))
            messages.success(request, _("The imagery for %(date)s is set.") % {"date": date.label})
            return redirect("imagery", project.pk)
    return render(request, "imagery/choose.html", {"form": form, "date": date})


@project_view()
@cache_control(private=True, max_age=A_WEEK)
def tile(request: HttpRequest, project: Project, source_id: int, z: int, x: int, y: int) -> HttpResponse:
    from sbae_web.imagery.rasters import render_tile

    source = get_object_or_404(project.sources, pk=source_id, kind=Source.Kind.GEOTIFF)
    if z > source.max_zoom or max(x, y) >= 2**z:
        raise Http404
    content = render_tile(Path(source.file.path), source.bands, source.stretch, z, x, y)
    return HttpResponse(content, content_type="image/webp") if content else HttpResponse(status=204)
