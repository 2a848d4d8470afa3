"""Reflects a plot's points into the region, so that land near the boundary is sampled like any other (FAO 3.1)."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely
from shapely.affinity import scale, translate
from shapely.geometry.base import BaseGeometry

from estimation.arrays import Floats
from estimation.notices import InputError, Notice, listed
from sbae_web.projects.layout import displace
from sbae_web.projects.models import Plot, Project, Region

MAX_BOUNCES = 8


def new_region(name: str, shape: BaseGeometry) -> Region:
    return Region(name=name, shape=shape.wkb, checksum=checksum_of(shape.wkb))


def checksum_of(shape: bytes) -> str:
    return hashlib.sha256(shape).hexdigest()


def shape_of(project: Project) -> BaseGeometry:
    return _loaded(Region.objects.values_list("checksum", flat=True).get(pk=project.region_id or 0))


@lru_cache(maxsize=8)
def _loaded(checksum: str) -> BaseGeometry:
    return shapely.from_wkb(bytes(Region.objects.filter(checksum=checksum)[0].shape))


def refuse_plots_outside(project: Project, region: Region) -> None:
    plots = list(project.plots.filter(in_sample=True, mappable=True).values_list("key", "lon", "lat"))
    if plots:
        keys, lons, lats = zip(*plots, strict=True)
        refuse_places_outside(shapely.from_wkb(bytes(region.shape)), keys, np.array(lons), np.array(lats))


def refuse_places_outside(shape: BaseGeometry, keys: Sequence[str], lons: Floats, lats: Floats) -> None:
    shapely.prepare(shape)
    if outside := np.flatnonzero(~shapely.intersects_xy(shape, lons, lats)).tolist():
        raise InputError(
            Notice(
                "These plots lie outside the boundary of the region: %(plots)s. "
                "Check both files, and that longitude and latitude are not swapped.",
                plots=listed(keys[plot] for plot in outside),
            )
        )


def reflections(project: Project, plot: Plot) -> dict[str, list[float]]:
    """The new place of each point of the design that falls outside the region."""
    assert plot.lon is not None and plot.lat is not None
    layout = project.layout
    nearby = _in_metres(shape_of(project), plot.lon, plot.lat, reach=2 * layout.size)
    offsets = layout.offsets
    outside = np.flatnonzero(~shapely.intersects_xy(nearby, offsets))
    if not len(outside) or not shapely.intersects_xy(nearby, 0, 0):
        return {}
    places = displace(plot.lon, plot.lat, np.array([reflect(offsets[index], nearby) for index in outside]))
    return {layout.point_ids[index]: place for index, place in zip(outside, places, strict=True)}


def reflect(point: Floats, region: BaseGeometry) -> Floats:
    """Mirror the point in the nearest edge until it is inside, as light would bounce in a corner or a thin strip."""
    for _ in range(MAX_BOUNCES):
        edge = shapely.get_coordinates(shapely.shortest_line(region, shapely.Point(point)))[0]
        point = 2 * edge - point
        if shapely.intersects_xy(region, *point):
            return point
    return edge


def _in_metres(shape: BaseGeometry, lon: float, lat: float, reach: float) -> BaseGeometry:
    """The part of the shape around a place, in metres east and north of it, from both sides of the antimeridian."""
    (east, _), (_, north) = displace(lon, lat, np.array([[reach, 0], [0, reach]]))
    width, height = abs(east - lon), north - lat
    pieces = []
    for centre in (lon - 360, lon, lon + 360):
        piece = shapely.clip_by_rect(shape, centre - width, lat - height, centre + width, lat + height)
        # Moved before it is scaled, so that 180° and -180° become exactly the same line.
        moved = translate(translate(piece, lon - centre), -lon, -lat)
        pieces.append(shapely.make_valid(scale(moved, reach / width, reach / height, origin=(0, 0))))
    return shapely.union_all(pieces)
