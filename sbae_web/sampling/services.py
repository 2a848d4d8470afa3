"""Starts each step of a sample design, and puts the drawn plots in the project."""

import shutil
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from estimation import DesignKind
from estimation.notices import InputError, Notice
from sbae_web.accounts.models import User
from sbae_web.exchange.plot_import import store_plots
from sbae_web.files.drawing import Pattern
from sbae_web.jobs.services import cancel_job, start_job
from sbae_web.projects.models import Plot, Project
from sbae_web.sampling.models import Draft

# Each step is named after the field that it fills.
STEPS = ("classes", "strata", "plots")


def keep_source(draft: Draft, file: UploadedFile | None, naming: str) -> dict[str, str] | None:
    if file is None:
        return None
    with (path := draft.new_file()).open("wb") as copy:
        shutil.copyfileobj(file, copy)
    return {"file": path.name, "name": file.name or "", "property": naming}


@transaction.atomic
def start_step(*, project: Project, user: User, step: str, answers: dict[str, Any]) -> None:
    project.lock()
    _refuse_if_sampled(project)
    draft = Draft.objects.get_or_create(project=project)[0]
    if draft.job:
        cancel_job(job=draft.job)
    voided = STEPS[STEPS.index(step) :]
    for name in voided:
        setattr(draft, name, Draft._meta.get_field(name).get_default())  # type: ignore[union-attr]
    draft.choices = {name: value for name, value in draft.choices.items() if name not in voided} | {step: answers}
    draft.job = start_job(project=project, kind=f"design-{step}", user=user)
    draft.save()
    transaction.on_commit(draft.remove_unused_files)


def _refuse_if_sampled(project: Project) -> None:
    if project.plots.filter(in_sample=True).exists():
        raise InputError(Notice("The project has a sample already. To draw another, first remove it under Plots."))


@transaction.atomic
def adopt_sample(*, project: Project, job_id: int) -> int:
    """`job_id` is that of the draw that was previewed."""
    project.lock()
    _refuse_if_sampled(project)
    draft = Draft.objects.filter(project=project, job=job_id).first()
    if draft is None or not draft.plots:
        raise InputError(Notice("The design has changed since this preview. Look at it again."))
    # Gold plots, or plots of a sample that was removed, may hold the plain numbers.
    taken = set(project.plots.values_list("key", flat=True))
    prefix = f"{job_id}-" if taken & {row["plot_id"] for row in draft.plots} else ""
    answers = draft.choices["plots"]
    project.strata.all().delete()
    strata = {
        row["value"]: project.strata.create(name=row["name"], size=row["hectares"]) for row in draft.strata["rows"]
    }
    plots = [
        Plot(
            project=project,
            key=prefix + row["plot_id"],
            lon=row["lon"],
            lat=row["lat"],
            stratum=strata[row["stratum"]],
            inclusion_per_ha=row["inclusion_per_ha"],
        )
        for row in draft.plots
    ]
    equal_chances = DesignKind.SYSTEMATIC if Pattern(answers["pattern"]).is_grid else DesignKind.SRS
    project.design = DesignKind.STRATIFIED if answers["counts"] else equal_chances
    project.area, project.area_unit, project.sizes_are_areas = None, "ha", True
    project.drawn = {name: answers[name] for name in ("pattern", "seed")}
    project.save(update_fields=["drawn", "design", "area", "area_unit", "sizes_are_areas"])
    store_plots(project, plots)
    return len(plots)
