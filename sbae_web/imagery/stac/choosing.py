"""Picks the scene that shows a plot most clearly in each period."""

from collections.abc import Sequence

from estimation.notices import Notice
from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.models import Chip, Source
from sbae_web.imagery.pixels.footprints import Footprint
from sbae_web.imagery.pixels.measuring import MASKS, measure, obscured_share
from sbae_web.imagery.stac.items import Item, parse_item
from sbae_web.imagery.stac.periods import Period, periods
from sbae_web.imagery.stac.scenes import mask_picture, scene_picture, stored_scene
from sbae_web.imagery.stac.search import search
from sbae_web.projects.models import SurveyDate

MAX_MASKS_READ = 20
# When ordering the scenes to look at, a day further from the date weighs as much as this percentage of cloud.
COVER_PER_DAY = 0.25
# Without a mask, a scene with more cloud than this is marked as cloudy.
CLOUDY_COVER = 50


def clearest_chips(source: Source, dates: Sequence[SurveyDate], footprint: Footprint) -> list[Chip]:
    """A period whose scenes are all unusable is left empty, but if every period is so, that is a failure."""
    chips: list[Chip] = []
    faults: list[Unavailable] = []
    for period in periods(dates, source.window):
        items = _items(source, period, footprint, faults)
        for item in _clearest_first(source, items, period, footprint, faults):
            if chip := _chip(source, item, footprint, faults):
                chip.date_key = period.date_key
                chips.append(chip)
                break
    if faults and not chips:
        raise faults[0]
    return chips


def _items(source: Source, period: Period, footprint: Footprint, faults: list[Unavailable]) -> list[Item]:
    found = [
        parse_item(source, item) for item in search(source, footprint.lon, footprint.lat, period.first, period.last)
    ]
    if found and not any(found):
        notice = Notice(
            "The scenes of %(collection)s have no red, green and blue GeoTIFFs at a web address. "
            "Files at s3:// addresses are not read.",
            collection=source.layer,
        )
        faults.append(Unavailable(notice))
    return [item for item in found if item and period.first <= item.scene.acquired <= period.last]


def _clearest_first(
    source: Source, items: list[Item], period: Period, footprint: Footprint, faults: list[Unavailable]
) -> list[Item]:
    def days(item: Item) -> int:
        return abs(item.scene.acquired - period.target).days

    def cover(item: Item) -> float:
        return 100 if item.cloud_cover is None else item.cloud_cover

    shares = [(cover(item) / 100, item) for item in items if not _has_mask(item)]
    likeliest = sorted(filter(_has_mask, items), key=lambda item: cover(item) + COVER_PER_DAY * days(item))
    for item in likeliest[:MAX_MASKS_READ]:
        try:
            share = obscured_share(mask_picture(source, item.scene), footprint) or 0
        except Unavailable as fault:
            _note(fault, faults)
            continue
        shares.append((share, item))
        if share == 0:
            break
    return [item for _, item in sorted(shares, key=lambda entry: (entry[0], days(entry[1])))][:MAX_MASKS_READ]


def _chip(source: Source, item: Item, footprint: Footprint, faults: list[Unavailable]) -> Chip | None:
    try:
        scene = stored_scene(source, item)
        chip = measure(scene_picture(source, scene), footprint)
    except Unavailable as fault:
        _note(fault, faults)
        return None
    if chip:
        chip.scene = scene
        chip.cloudy |= not _has_mask(item) and (item.cloud_cover or 0) > CLOUDY_COVER
    return chip


def _has_mask(item: Item) -> bool:
    return any(role in item.scene.channels for role in MASKS)


def _note(fault: Unavailable, faults: list[Unavailable]) -> None:
    """A broken scene is passed over. An outage must not leave a plot with a worse scene for good."""
    if fault.passing:
        raise fault
    faults.append(fault)
