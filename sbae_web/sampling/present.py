"""A project's present sample, set against a map of strata to which plots are to be added."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django.db.models import Count, Max, Min, Sum

from estimation import DesignKind, Strata
from estimation.intensification import stratum_moments
from estimation.notices import InputError, Notice, listed
from qaqc.cautions import UNEVEN_SAMPLE_LEVEL, design_warnings
from qaqc.planning import best_known, target_shares, targets_in
from qaqc.readings import Readings
from sbae_web.files.class_maps import ClassMap
from sbae_web.files.drawing import Drawing, Pattern
from sbae_web.files.stratifying import JOINT
from sbae_web.files.text import name_key
from sbae_web.files.units import hectares_in
from sbae_web.labelling.loading import load_labels
from sbae_web.projects.models import Project
from sbae_web.projects.sample import Sample
from sbae_web.projects.survey import main_legend
from sbae_web.sampling.models import Draft

# Two tools seldom give a stratum exactly the same area.
AREA_TOLERANCE = 0.02
MAX_TARGETS, EVEN_POINTS = 120, 2000
MapRows = Sequence[dict[str, Any]]


def has_sample(project: Project) -> bool:
    return project.plots.filter(in_sample=True).exists()


def has_equal_chances(project: Project) -> bool:
    """Anyone can edit the design, so the chances that the plots were drawn with have the last word."""
    low, high = (
        project.plots.filter(in_sample=True).aggregate(Min("inclusion_per_ha"), Max("inclusion_per_ha")).values()
    )
    return project.design not in (DesignKind.STRATIFIED, DesignKind.TWO_PHASE) and (not low or high < 1.001 * low)


def stamp_of(project: Project) -> str:
    """It changes with anything that would put a plot in another stratum of a map."""
    sums = project.plots.filter(in_sample=True).aggregate(
        Count("pk"), Sum("pk"), Sum("stratum"), Sum("lon"), Sum("lat")
    )
    return " ".join([project.design, *(f"{value or 0:.4f}" for value in sums.values())])


def frame_of(draft: Draft) -> dict[str, Any] | None:
    """The map of the project's strata, unless uploads have changed those since it was made."""
    sizes = dict(draft.project.strata.values_list("name", "size"))
    mapped = {row["name"]: row["hectares"] for row in draft.frame.get("rows", ())}
    return draft.frame if mapped and mapped == sizes and has_sample(draft.project) else None


def describe(project: Project, strata: ClassMap, rows: MapRows, *, is_cut_from_frame: bool) -> dict[str, Any]:
    """For each of the map's `rows`: its `parents`, its plots, and what their labels show. `values` are by plot."""
    loaded = load_labels(project, main_legend(project), list(project.dates.all()))
    sample, values = loaded.sample, _values_at_plots(loaded.sample, strata)
    position = {row["value"]: at for at, row in enumerate(rows)}
    stratum = np.array([position[value] for value in values])
    parents = _parents(project, sample, rows, stratum)
    if not is_cut_from_frame:
        _check_same_region(project, sample, rows, parents)
    if has_equal_chances(project):
        _check_evenness(strata, sample, rows, stratum)
    resolved = best_known(Readings(loaded.labels))
    is_lost = ~resolved.responded & np.isin(np.arange(len(values)), loaded.labels.interpretations.plot)
    targets = targets_in(resolved.plots)[:MAX_TARGETS]
    shares = target_shares(resolved.plots.keeping(resolved.responded), targets)
    moments = stratum_moments(shares, stratum[resolved.responded], len(rows))
    means, deviations = (np.where(np.isnan(part), None, part).T.tolist() for part in moments)  # type: ignore[call-overload]
    return {
        "stamp": stamp_of(project),
        "values": values,
        "parents": parents,
        "plots": np.bincount(stratum[~is_lost], minlength=len(rows)).tolist(),
        "labelled": np.bincount(stratum[resolved.responded], minlength=len(rows)).tolist(),
        "targets": targets,
        "means": means,
        "deviations": deviations,
    }


def _values_at_plots(sample: Sample, strata: ClassMap) -> list[str]:
    if np.isnan(sample.places).any():
        raise InputError(Notice("This needs a location for every plot. A supervisor can upload them under Plots."))
    values = strata.classes_at(*sample.places.T)
    if off := [key for key, value in zip(sample.keys, values, strict=True) if not value]:
        raise InputError(Notice("These plots are off the map, or on no data: %(plots)s.", plots=listed(off)))
    return values


def _parents(project: Project, sample: Sample, rows: MapRows, stratum: Any) -> list[str | None]:
    """The present stratum in which each row lies. Plots of two strata had other chances, so no row may mix them."""
    if has_equal_chances(project):
        return [None] * len(rows)
    sample.strata()

    def words(name: str) -> set[str]:
        return set(map(name_key, name.split(JOINT)))

    parents = [
        row.get("parent")
        or max((name for name in sample.sizes if words(name) <= words(row["name"])), key=len, default=None)
        for row in rows
    ]
    pairs = zip(sample.keys, sample.stratum_names, stratum, strict=True)
    if strays := [key for key, name, at in pairs if parents[at] != name]:
        text = Notice(
            "The sample was drawn stratum by stratum, so first give the map that it was drawn from, with the classes "
            "named as its strata (%(names)s). On this map these plots lie in another stratum: %(plots)s.",
            names=listed(sample.sizes),
            plots=listed(strays),
        )
        raise InputError(text)
    return parents


def _check_evenness(strata: ClassMap, sample: Sample, rows: MapRows, stratum: Any) -> None:
    """The plots must be spread like points drawn evenly from the map: by class, east to west, and north to south."""
    from scipy.stats import ks_2samp  # Slow to load.

    census = strata.census()
    drawn = Drawing(strata, census, Pattern.BALANCED, seed=0).overall(min(EVEN_POINTS, int(census.pixels.sum())))
    even, origin = np.array([(row["lon"], row["lat"]) for row in drawn], dtype=float), sample.places[0]
    chances = ks_2samp(*((places - origin + 180) % 360 for places in (even, sample.places))).pvalue
    classes = Strata(tuple(row["name"] for row in rows), np.array([row["hectares"] for row in rows]), stratum)
    if chances.min() < UNEVEN_SAMPLE_LEVEL or design_warnings(DesignKind.SRS, classes, area=1):
        text = Notice(
            "The project's design gives every place the same chance, but its plots are far from even over this map. "
            "Check the design under Settings, and that the map covers only the sample's region."
        )
        raise InputError(text)


def _check_same_region(project: Project, sample: Sample, rows: MapRows, parents: list[str | None]) -> None:
    """Land that the sample could not fall on must not count as sampled."""
    areas = np.array([row["hectares"] for row in rows])
    known = project.area or (project.sizes_are_areas and sum(sample.sizes.values()))
    known = known and known * hectares_in(project.area_unit)
    if known and abs(areas.sum() / known - 1) > AREA_TOLERANCE:
        text = Notice(
            "The map covers %(mapped)s ha, but the sample's region has %(known)s ha. Give the boundary of that region, "
            "or leave classes out.",
            mapped=f"{areas.sum():.0f}",
            known=f"{known:.0f}",
        )
        raise InputError(text)
    if has_equal_chances(project):
        return
    total = sum(sample.sizes.values())
    shares = {name: areas[np.array(parents) == name].sum() / areas.sum() for name in sample.sizes}
    if wrong := [
        name for name, size in sample.sizes.items() if abs(shares[name] - size / total) > AREA_TOLERANCE * size / total
    ]:
        raise InputError(
            Notice("On this map these strata have other areas than in the project: %(names)s.", names=listed(wrong))
        )
