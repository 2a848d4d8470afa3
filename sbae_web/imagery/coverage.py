"""Which plots are prepared, and which are due."""

import hashlib
from collections.abc import Sequence
from datetime import timedelta

from django.db.models import F, QuerySet
from django.utils import timezone

from sbae_web.common.batches import chunks
from sbae_web.imagery.models import Coverage, Source
from sbae_web.projects.models import Project, SurveyDate

RETRY_AFTER = timedelta(minutes=10)


def basis_of(source: Source, project: Project, dates: Sequence[SurveyDate]) -> str:
    """A digest of all that a plot's chips depend on, apart from its place."""
    targets = [(date.key, date.target) for date in dates] if source.is_catalogue else []
    settings = (source.revision, str(project.plot_shape), float(project.plot_size), targets)
    return hashlib.blake2b(repr(settings).encode(), digest_size=8).hexdigest()


def in_place() -> QuerySet[Coverage]:
    """Without those of plots that have since been moved."""
    return Coverage.objects.filter(lon=F("plot__lon"), lat=F("plot__lat"))


def strip_sources(project: Project) -> list[Source]:
    return [source for source in project.sources.filter(removed=False) if source.feeds_strip]


def due(project: Project, dates: Sequence[SurveyDate], plot_ids: Sequence[int]) -> dict[int, list[Source]]:
    """In the given order, the plots that lack something worth trying now, and the sources that they lack."""
    now = timezone.now()
    sources = [source for source in strip_sources(project) if not source.rests_until or source.rests_until <= now]
    if not sources:
        return {}
    bases = {source.pk: basis_of(source, project, dates) for source in sources}
    lacking = {}
    for ids in chunks(list(dict.fromkeys(plot_ids)), 800):
        located = set(project.plots.filter(pk__in=ids, mappable=True).values_list("pk", flat=True))
        rows = in_place().filter(plot__in=ids).values_list("plot", "source", "basis", "failed")
        skipped = {
            (plot, source)
            for plot, source, basis, failed in rows
            if basis == bases.get(source) or (failed and failed > now - RETRY_AFTER)
        }
        for plot in ids:
            if plot in located and (wanted := [source for source in sources if (plot, source.pk) not in skipped]):
                lacking[plot] = wanted
    return lacking
