"""Tiles and chips, for every member."""

import uuid

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from sbae_web.common.notices import localised
from sbae_web.imagery.bounds import MAX_ZOOM
from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.models import Chip
from sbae_web.imagery.renderings import alternatives, raster_bands
from sbae_web.imagery.tiles import tile_content
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project

KEEP_A_WEEK = {"Cache-Control": "private, max-age=604800"}
# A provider may fill a gap later.
KEEP_AN_HOUR = {"Cache-Control": "private, max-age=3600"}


@project_view()
def tile(request: HttpRequest, project: Project, source_id: int, z: int, x: int, y: int) -> HttpResponse:
    """204 where there is no imagery; 502, with the reason as plain text, where it could not be had."""
    source = get_object_or_404(project.sources, pk=source_id)
    # What is uploaded stays on show for a plot that is open, but a removed service is asked nothing more.
    if source.is_direct or (source.removed and not source.file) or z > MAX_ZOOM or max(x, y) >= 2**z:
        raise Http404
    scene = None
    if source.is_catalogue:
        token = request.GET.get("scene", "")
        scene = get_object_or_404(source.scenes, token=token if token.isalnum() else "")
    rendering = request.GET.get("show", "")
    if rendering and rendering not in alternatives(scene.channels if scene else raster_bands(source)):
        raise Http404
    try:
        content = tile_content(source, scene, rendering, z, x, y)
    except Unavailable as fault:
        reason = localised(fault.notice)
        return HttpResponse(reason, "text/plain; charset=utf-8", status=502, headers={"Cache-Control": "no-store"})
    if not content:
        return HttpResponse(status=204, headers=KEEP_AN_HOUR)
    return HttpResponse(content, "image/webp", headers=KEEP_A_WEEK)


@project_view()
def chip(request: HttpRequest, project: Project, token: uuid.UUID) -> HttpResponse:
    found = get_object_or_404(Chip, token=token, coverage__source__project=project)
    return HttpResponse(bytes(found.image), "image/webp", headers=KEEP_A_WEEK)
