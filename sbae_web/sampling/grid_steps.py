"""The jobs of a two-phase design: score the dense grid, cut it into strata, and draw from each."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from django.db import transaction

from estimation import DesignKind, Strata
from estimation.notices import InputError, Notice
from estimation.subsampling import FirstPhase
from sbae_web.accounts.models import User
from sbae_web.common.batches import columns_of
from sbae_web.common.bulk import update_columns
from sbae_web.files.measures import as_strata
from sbae_web.jobs.runner import Attempt, handles
from sbae_web.jobs.services import cancel_job, start_job
from sbae_web.projects.changes import Topic, logged
from sbae_web.projects.models import Plot, Project
from sbae_web.projects.signals import sample_changed
from sbae_web.sampling.models import Draft, Grid, Verdict
from sbae_web.sampling.present import has_sample
from sbae_web.sampling.probability import SCREENING, Scoring

PROBABILITY = " probability"
# A first guess at the share of each screened stratum that has changed. A quick look misses some.
SCREENED_SHARES = {Verdict.Value.STABLE: 0.01, Verdict.Value.CHANGE: 0.5, Verdict.Value.UNSURE: 0.1}


@transaction.atomic
def start_grid_step(*, project: Project, user: User, step: str, **arguments: Any) -> None:
    project.lock()
    grid = Grid.objects.get_or_create(project=project)[0]
    if grid.job:
        cancel_job(job=grid.job)
    grid.job = start_job(project=project, kind=f"grid-{step}", user=user, **arguments)
    grid.save(update_fields=["job"])


@transaction.atomic
def open_screening(*, project: Project, is_open: bool) -> None:
    project.lock()
    if is_open:
        _refuse_if_sampled(project)
    Grid.objects.update_or_create(project=project, defaults={"is_screening": is_open})


@transaction.atomic
def remove_grid(*, project: Project) -> None:
    project.lock()
    _refuse_if_sampled(project)
    points = project.plots.exclude(grid_order=None)
    if project.screenings.exclude(verdict="").exists() or points.filter(assignments__isnull=False).exists():
        raise InputError(Notice("Points of the grid have been screened or labelled, so it can no longer be removed."))
    project.screenings.all().delete()
    points.delete()
    Grid.objects.filter(project=project).delete()
    Project.objects.filter(pk=project.pk).update(drawn=None, area=None)


def _refuse_if_sampled(project: Project) -> None:
    if has_sample(project):
        raise InputError(Notice("The project has a sample already. To draw another, first remove it under Plots."))


def is_drawn_from(grid: Grid) -> bool:
    """Whether the project's sample is a subsample of the grid's strata."""
    project = grid.project
    sizes = {row["name"]: row["points"] for row in grid.strata}
    return (
        bool(sizes)
        and sizes == dict(project.strata.values_list("name", "size"))
        and not project.plots.filter(in_sample=True, grid_order=None).exists()
    )


def step(name: str, doing: Notice) -> Callable[[Callable[..., None]], None]:
    def register(work: Callable[..., None]) -> None:
        @handles(f"grid-{name}")
        def run(attempt: Attempt) -> None:
            attempt.report(20, doing)
            work(attempt, attempt.project, **attempt.job.arguments)

    return register


@step("probability", Notice("Working out the probabilities"))
def score(attempt: Attempt, project: Project, columns: list[str], rasters: list[dict[str, str]], training: str) -> None:
    folder = Draft(project=project).folder
    scoring = Scoring(project, columns, [(folder / raster["file"], raster["name"]) for raster in rasters], training)
    with attempt.finishing():
        project.lock()
        scoring.store()
        Grid.objects.filter(project=project).update(probability=scoring.facts)


def _points(project: Project, *fields: str, **where: Any) -> dict[str, Any]:
    points = project.plots.filter(grid_order__isnull=False, **where)
    found = columns_of(points, ("pk", "lon", "lat", *fields), convert=True)
    order = np.argsort(found["pk"])
    places = np.column_stack([found["lon"], found["lat"]]).astype(float)[order]
    return {name: found[name][order] for name in ("pk", *fields)} | {"places": places}


@step("strata", Notice("Making the strata"))
def make_strata(attempt: Attempt, project: Project, basis: str, count: int, names: dict[str, str]) -> None:
    """`names` are those of the verdicts, in the supervisor's language."""
    if basis == SCREENING:
        # Points come up in a random order, so those screened so far are a sample of the grid.
        points = _points(project, "screening__verdict", screening__verdict__in=Verdict.Value.values)
        verdicts = pd.Index(Verdict.Value.values).get_indexer(points["screening__verdict"])
        first = FirstPhase.of([names[value] for value in Verdict.Value.values], verdicts, points["places"])
        guesses = {names[value]: share for value, share in SCREENED_SHARES.items()}
        shares = [guesses[name] for name in first.strata.names]
    elif basis == PROBABILITY:
        points = _points(project, "change_probability")
        probability = points["change_probability"].astype(float)
        if np.isnan(probability).all():
            raise InputError(Notice("The grid has no probabilities yet."))
        first = FirstPhase.by_probability(probability, count, points["places"])
        shares = first.mean_of(probability).tolist()
    else:
        points = _points(project, "attributes")
        first = FirstPhase.of(*as_strata([row.get(basis, "") for row in points["attributes"]], basis), points["places"])
        shares = [0.5] * len(first.strata.names)
    rows = [
        {"name": name, "points": int(size), "share": share}
        for name, size, share in zip(first.strata.names, first.strata.sizes, shares, strict=True)
    ]
    members = np.column_stack([points["pk"], first.strata.of_plot]).astype("<i8").tobytes()
    with attempt.finishing():
        project.lock()
        _refuse_if_sampled(project)
        Grid.objects.filter(project=project).update(strata=rows, members=members, basis=basis)


@step("plots", Notice("Drawing the plots"))
def draw_plots(attempt: Attempt, project: Project, counts: list[int], seed: int) -> None:
    with attempt.finishing(), logged(project, Topic.DESIGN):
        project.lock()
        grid, is_addition = Grid.objects.get(project=project), has_sample(project)
        if not is_drawn_from(grid):
            _refuse_if_sampled(project)
            project.strata.all().delete()
        ids, stratum = np.frombuffer(grid.members, dtype="<i8").reshape(-1, 2).T
        points = _points(project, "in_sample")
        rows = pd.Index(points["pk"].astype(np.int64)).get_indexer(pd.Index(ids))
        names, sizes = tuple(row["name"] for row in grid.strata), np.bincount(stratum).astype(float)
        taken = points["in_sample"][rows].astype(bool)
        new = FirstPhase(Strata(names, sizes, stratum), points["places"][rows]).select(np.array(counts), seed, taken)
        taken[new] = True
        strata = [
            project.strata.get_or_create(name=name, size=size)[0] for name, size in zip(names, sizes, strict=True)
        ]
        densities = np.array(counts) / sizes * len(ids) / (project.area or np.nan)
        in_hectares = project.area_unit == "ha" and project.area
        update_columns(
            Plot,
            ids[taken].tolist(),
            in_sample=[True] * int(taken.sum()),
            stratum=[strata[at].pk for at in stratum[taken]],
            inclusion_per_ha=[float(densities[at]) if in_hectares else None for at in stratum[taken]],
        )
        project.design, project.sizes_are_areas = DesignKind.TWO_PHASE, False
        project.save(update_fields=["design", "sizes_are_areas"])
        if not is_addition:
            predictors = grid.probability.get("predictors", [])
            project.note_in_history("subsampled", points=len(ids), basis=grid.basis, seed=seed, predictors=predictors)
        elif len(new):
            project.note_in_history("added", plots=len(new), pattern="balanced", seed=seed, from_labels=False)
        Grid.objects.filter(pk=grid.pk).update(is_screening=False)
        sample_changed.send(Project, project=project)
