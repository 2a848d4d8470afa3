"""Puts drawn plots in the project: as its sample, as an addition to it, or as the dense grid of two phases."""

from collections import Counter
from typing import Any

from django.db import transaction

from estimation import DesignKind
from estimation.notices import InputError, Notice
from sbae_web.common.bulk import update_columns
from sbae_web.exchange.grid_import import store_grid
from sbae_web.exchange.plot_import import store_plots
from sbae_web.files.drawing import Pattern
from sbae_web.projects.models import Plot, Project, Stratum
from sbae_web.projects.signals import strata_divided
from sbae_web.sampling.models import Draft
from sbae_web.sampling.present import has_equal_chances, has_sample
from sbae_web.sampling.services import fits_sample


def _previewed(project: Project, job_id: int) -> Draft:
    project.lock()
    draft = Draft.objects.filter(project=project, job=job_id).first()
    if draft is None or not draft.is_drawn or not fits_sample(draft):
        raise InputError(Notice("The design has changed since this preview. Look at it again."))
    return draft


def new_keys(project: Project, count: int) -> list[str]:
    """Numbered on from the highest, so that no id of a gold plot or of a removed sample comes twice."""
    taken = project.plots.values_list("key", flat=True)
    last = max((int(key) for key in taken if key.isascii() and key.isdecimal()), default=0)
    return [str(last + number + 1) for number in range(count)]


@transaction.atomic
def adopt_sample(*, project: Project, job_id: int) -> int:
    """`job_id` is that of the draw that was previewed. Gives the number of new plots."""
    draft = _previewed(project, job_id)
    answers = draft.choices["plots"]
    if has_sample(project):
        strata, densities = _restratify(project, draft)
    else:
        project.area = None
        project.strata.all().delete()
        strata, densities = _strata(project, draft), {}
        equal_chances = DesignKind.SYSTEMATIC if Pattern(answers["pattern"]).is_grid else DesignKind.SRS
        project.design = DesignKind.STRATIFIED if answers["counts"] else equal_chances
        project.drawn = {name: answers[name] for name in ("pattern", "seed")}
    project.area_unit = project.area_unit if project.area else "ha"
    project.sizes_are_areas = project.area_unit == "ha"
    project.save(update_fields=["drawn", "design", "area", "area_unit", "sizes_are_areas"])
    plots = [
        Plot(
            project=project,
            key=key,
            lon=row["lon"],
            lat=row["lat"],
            stratum=strata[row["stratum"]],
            inclusion_per_ha=densities.get(row["stratum"], row["inclusion_per_ha"]),
        )
        for key, row in zip(new_keys(project, len(draft.plots)), draft.plots, strict=True)
    ]
    store_plots(project, plots)
    draft.frame = {name: part for name, part in draft.strata.items() if name != "present"}
    draft.forget("strata")
    draft.save()
    return len(plots)


def _strata(project: Project, draft: Draft) -> dict[str, Stratum]:
    return {
        row["value"]: project.strata.update_or_create(name=row["name"], defaults={"size": row["hectares"]})[0]
        for row in draft.strata["rows"]
    }


def _restratify(project: Project, draft: Draft) -> tuple[dict[str, Stratum], dict[str, float]]:
    """Old and new plots of a stratum weigh the same, so all get the density that they have together."""
    rows, present, answers = draft.strata["rows"], draft.strata["present"], draft.choices["plots"]
    before = dict(project.strata.values_list("name", "duplicate_percent"))
    was_even, strata = has_equal_chances(project), _strata(project, draft)
    counts = Counter([*present["values"], *(row["stratum"] for row in draft.plots)])
    densities = {row["value"]: counts[row["value"]] / row["hectares"] for row in rows}
    if is_even := was_even and not draft.plots:
        densities = dict.fromkeys(densities, counts.total() / sum(row["hectares"] for row in rows))
    update_columns(
        Plot,
        list(project.plots.filter(in_sample=True).order_by("pk").values_list("pk", flat=True)),
        stratum=[strata[value].pk for value in present["values"]],
        inclusion_per_ha=[densities[value] for value in present["values"]],
    )
    project.strata.exclude(name__in=[row["name"] for row in rows]).delete()
    parents = {row["name"]: parent for row, parent in zip(rows, present["parents"], strict=True)}
    for name, parent in parents.items():
        project.strata.filter(name=name).update(duplicate_percent=before.get(parent or name))
    facts: dict[str, Any] = {name: answers[name] for name in ("pattern", "seed", "from_labels", "allowance")}
    if set(before) != set(parents):
        project.note_in_history("divided", buffer=draft.choices["strata"]["buffer"], strata=len(rows))
        strata_divided.send(Project, project=project, parents=parents)
    if draft.plots:
        project.note_in_history("added", plots=len(draft.plots), **facts)
    project.design = DesignKind.POST_STRATIFIED if is_even else DesignKind.STRATIFIED
    return strata, densities


@transaction.atomic
def adopt_grid(*, project: Project, job_id: int) -> int:
    draft = _previewed(project, job_id)
    answers = draft.choices["plots"]
    if answers["counts"]:
        raise InputError(Notice("A dense grid must give every place the same chance. Choose a design without strata."))
    names = {row["value"]: row["name"] for row in draft.strata["rows"]}
    project.area_unit, project.drawn = "ha", {name: answers[name] for name in ("pattern", "seed")}
    project.save(update_fields=["area_unit", "drawn"])
    points = [
        Plot(
            key=key,
            lon=row["lon"],
            lat=row["lat"],
            attributes={"Map class": names[row["stratum"]]} if len(names) > 1 else {},
        )
        for key, row in zip(new_keys(project, len(draft.plots)), draft.plots, strict=True)
    ]
    store_grid(project, [points], len(points), area=sum(row["hectares"] for row in draft.strata["rows"]))
    draft.forget("plots")
    draft.save()
    return len(points)
