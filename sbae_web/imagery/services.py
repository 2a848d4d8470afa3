"""Adds, edits and removes sources. Each is tried before it is saved, so a fault shows while it can be put right."""

from django.core.files import File
from django.db import transaction
from django.db.models import Max, Min

from sbae_web.accounts.models import User
from sbae_web.imagery.models import Source
from sbae_web.imagery.remote import addresses, wms, wmts
from sbae_web.imagery.remote.keys import with_key
from sbae_web.imagery.remote.proxy import xyz_address
from sbae_web.imagery.signals import imagery_changed
from sbae_web.imagery.stac.search import check_collection

BAND_FIELDS = ("bands", "near_infrared", "false_colour", "cloud_band")
PIXEL_FIELDS = (*BAND_FIELDS, "zero", "stretch", "window", "key")


def add_source(*, source: Source, user: User, file: File | None = None, default: bool = True) -> Source:
    name = source.name
    if file:
        name = file.name or name
        source.file.save(name, file, save=False)
    try:
        _examine(source, name)
        _save(source, default)
    except Exception:
        if file:
            source.file.delete(save=False)
        raise
    imagery_changed.send(Source, project=source.project, user=user)
    return source


def edit_source(*, source: Source, user: User, default: bool | None = None) -> None:
    """Save a changed source. With `default` None, its place among the others stays."""
    before = Source.objects.get(pk=source.pk)
    changed = {field for field in PIXEL_FIELDS if getattr(source, field) != getattr(before, field)}
    if changed & {*BAND_FIELDS, "key"}:
        _examine(source, source.name)
    source.revision = before.revision + bool(changed)
    source.rests_until = None
    _save(source, default)
    # The edit may be the cure, so what failed is tried again at once.
    source.coverages.exclude(failed=None).update(failed=None, fault=None)
    imagery_changed.send(Source, project=source.project, user=user)


def remove_source(*, source: Source) -> None:
    """Its name and dates stay for the interpretations that used it. Its key and chips go."""
    with transaction.atomic():
        # With its address, which without a key would pass for one that browsers may see.
        Source.objects.filter(pk=source.pk).update(removed=True, key="", url="" if source.key else source.url)
        source.coverages.all().delete()


def _examine(source: Source, name: str) -> None:
    if source.is_raster:
        # The raster libraries are slow to load, and a site with only tile addresses never needs them.
        from sbae_web.imagery.pixels.describing import describe

        describe(source, name)
    elif source.is_catalogue:
        check_collection(source)
    elif source.kind in (Source.Kind.WMS, Source.Kind.WMTS):
        offer = (wms if source.kind == Source.Kind.WMS else wmts).describe(source.url, source.key, source.layer)
        source.layer, source.details, source.bounds = offer.layer[:300], offer.details, offer.bounds
        source.max_zoom = source.max_zoom if offer.max_zoom is None else offer.max_zoom
    elif not source.is_direct:
        addresses.check(with_key(xyz_address(source, 0, 0, 0), source.key))


@transaction.atomic
def _save(source: Source, default: bool | None) -> None:
    source.project.lock()
    if default is not None:
        ends = source.project.sources.aggregate(top=Max("priority", default=0), bottom=Min("priority", default=0))
        source.priority = ends["top"] + 1 if default else ends["bottom"] - 1
    source.save()
