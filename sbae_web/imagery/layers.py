"""What the labelling page draws for a plot, and what an interpretation records of it. Nothing here fetches."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from sbae_web.common.compiled import compiled
from sbae_web.imagery.bounds import overlaps
from sbae_web.imagery.coverage import basis_of, in_place
from sbae_web.imagery.models import Chip, Scene, Source
from sbae_web.imagery.shown import Layer
from sbae_web.projects.models import Plot, Project, SurveyDate
from sbae_web.projects.snapshot import survey_of

LAYER_ID = re.compile(r"s([0-9]{1,18})(?:-([0-9a-f]{20}))?")


def plot_imagery(project: Project, plot: Plot) -> dict[str, Any]:
    """The plot's `layers`, each date's default, its `series`, and whether more is `pending`; see docs/imagery.md."""
    dates, sources = survey_of(project).dates, [source for source in _sources(project) if not source.removed]
    feeding = [source for source in sources if source.feeds_strip] if plot.mappable else []
    chips = _chips(plot, feeding)
    offered = {date.key: _offered(date, plot, sources, chips) for date in dates}
    layers = {layer.id: layer for layer in [*(each for menu in offered.values() for each in menu), *chips.values()]}
    prepared = set(in_place().filter(plot=plot).values_list("source", "basis")) if feeding else set()
    return {
        "layers": [
            layer.for_browser([key for key, menu in offered.items() if layer in menu]) for layer in layers.values()
        ],
        "defaults": {key: menu[0].id if menu else None for key, menu in offered.items()},
        "series": _series(project, chips),
        "pending": any((source.pk, basis_of(source, project, dates)) not in prepared for source in feeding),
    }


def backdrop(project: Project, plot: Plot) -> dict[str, Any] | None:
    """The last date's imagery around a plot, for a map of the whole sample."""
    sources, date = project.sources.filter(removed=False), project.dates.last()
    return next((layer.for_browser([]) for layer in _offered(date, plot, sources, {})), None) if date else None


def imagery_record(project: Project, plot: Plot, shown: Mapping[str, str | None]) -> dict[str, dict[str, Any]]:
    """For each date, what was on show. A date is left out if it has no imagery, or is given as None."""
    dates, sources = survey_of(project).dates, _sources(project)
    current = [source for source in sources if not source.removed]
    needs_default = [date for date in dates if date.key not in shown]
    chips = _chips(plot, [source for source in current if source.is_catalogue]) if needs_default else {}
    record = {}
    for date in dates:
        if date in needs_default:
            if menu := _offered(date, plot, current, chips):
                record[date.key] = menu[0].for_record()
        elif shown[date.key]:
            record[date.key] = _resolve(str(shown[date.key]), sources)
    return record


def _chips(plot: Plot, sources: Sequence[Source]) -> dict[Chip, Layer]:
    """The plot's chips in these sources, in order of time."""
    by_id = {source.pk: source for source in sources}
    if not by_id:
        return {}
    chips = (
        Chip.objects.filter(coverage__in=in_place().filter(plot=plot, source__in=by_id))
        .annotate(source_id=F("coverage__source"))
        .select_related("scene")
        .defer("image")
    )
    pairs = [(chip, Layer(by_id[chip.source_id], chip.scene)) for chip in chips]
    return dict(sorted(pairs, key=lambda pair: (pair[1].acquired or "", pair[1].id)))


def _offered(date: SurveyDate, plot: Plot, sources: Iterable[Source], chips: dict[Chip, Layer]) -> list[Layer]:
    """The date's menu. The default comes first: the supervisor's choice, unless it lies away from the plot."""
    menu = [Layer(source) for source in sources if source.date_id == date.pk]
    menu += [layer for chip, layer in chips.items() if chip.date_key == date.key]

    def order(layer: Layer) -> tuple[bool, int, int]:
        located = plot.lon is not None and plot.lat is not None
        away = located and not overlaps(layer.source.bounds, [plot.lon or 0, plot.lat or 0] * 2)
        return away, -layer.source.priority, -layer.source.pk

    return sorted(menu, key=order)


def _series(project: Project, chips: dict[Chip, Layer]) -> dict[str, Any] | None:
    """One index for the whole series, since a step from one index to the other would look like a change."""
    if not chips:
        return None
    with_ndvi = sum(chip.ndvi is not None for chip in chips)
    use_ndvi = 2 * with_ndvi >= sum(chip.greenness is not None for chip in chips)
    return {
        "index": "NDVI" if use_ndvi else _("Greenness (visible bands)"),
        "points": [
            {
                "layer": layer.id,
                "date": layer.acquired,
                "value": chip.ndvi if use_ndvi else chip.greenness,
                "cloudy": chip.cloudy,
                "chip": reverse("chip", args=[project.pk, chip.token]),
            }
            for chip, layer in chips.items()
        ],
    }


@compiled
def _sources(project: Project) -> QuerySet[Source]:
    return Source.objects.filter(project=project)


def _resolve(layer_id: str, sources: Iterable[Source]) -> dict[str, Any]:
    if parts := LAYER_ID.fullmatch(layer_id):
        source, token = next((each for each in sources if each.pk == int(parts[1])), None), parts[2]
        if source and not source.is_catalogue and not token:
            return Layer(source).for_record()
        if source and source.is_catalogue and (scene := Scene.objects.filter(source=source, token=token or "").first()):
            return Layer(source, scene).for_record()
    # Reduced to plain characters, since PostgreSQL would refuse some others, and the labels with them.
    plain = re.sub(r"[^\w-]", "", layer_id[:60], flags=re.ASCII)
    return {"layer": plain, "source": None, "name": "unknown", "acquired": None, "resolution": None}
