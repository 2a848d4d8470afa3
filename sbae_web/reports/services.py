"""Starts an estimate."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from django.db import transaction
from django.db.models import Sum

from estimation import DesignKind, Stocks
from estimation.notices import InputError, Notice, refuse_unknown
from sbae_web.accounts.models import User
from sbae_web.common.notices import stored
from sbae_web.files.units import PERCENT, same_unit
from sbae_web.jobs.services import start_job
from sbae_web.projects.models import Project, Role
from sbae_web.projects.survey import legends_of
from sbae_web.reports.columns import plot_columns
from sbae_web.reports.models import EstimateRun


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """What an analyst asks for. Dates, legend and classes go by key, maps by name; `against` is a project's id."""

    design: str
    rule: str = "first"
    confidence: float = 0.95
    area: float | None = None
    unit: str = ""
    legend: str = ""
    dates: Sequence[str] = ()
    domain: str = ""
    map: str = ""
    post_strata: str = ""
    merges: Sequence[Sequence[str]] = ()
    protocol: str = "points"
    threshold: float = 30
    hierarchy: Sequence[str] = ()
    interpolate: bool = False
    against: int | None = None


@transaction.atomic
def start_estimate(*, project: Project, user: User, wishes: Wishes) -> EstimateRun:
    project.lock()
    _check(project, user, wishes)
    return project.runs.create(
        job=start_job(project=project, kind="estimate", user=user),
        number=project.next_number(project.runs),
        design=wishes.design,
        rule=wishes.rule,
        wishes=asdict(wishes),
    )


@transaction.atomic
def start_emissions(
    *, run: EstimateRun, user: User, stocks: Stocks, answers: dict[str, Any], warnings: Sequence[Notice]
) -> EstimateRun:
    """A new run with the same labels and settings, and these stocks. `answers` are proposed the next time."""
    project = run.project
    project.lock()
    copy = project.runs.get(number=run.facts.get("areas_from", run.number))
    copy.facts |= {"areas_from": copy.number, "stock_answers": answers, "area_warnings": len(copy.warnings)}
    copy.warnings += map(stored, warnings)
    copy.settings["options"]["stocks"] = asdict(stocks)
    copy.pk, copy.number, copy.finished, copy.rows = None, project.next_number(project.runs), None, []
    copy.job = start_job(project=project, kind="emissions", user=user)
    copy.save()
    return copy


def _check(project: Project, user: User, wishes: Wishes) -> None:
    """What can be told without reading the labels."""
    maps = list(project.maps.values_list("name", flat=True))
    for given, known in (
        (wishes.dates, list(project.dates.values_list("key", flat=True))),
        ([wishes.legend], list(legends_of(project).values_list("key", flat=True))),
        ([wishes.domain], plot_columns(project)),
        ([wishes.map, wishes.post_strata], maps),
    ):
        refuse_unknown([name for name in given if name], known)
    if wishes.against and not user.memberships.filter(project=wishes.against, role=Role.ANALYST).exists():
        raise InputError(Notice("You can compare only with a project in which you are an analyst."))
    if wishes.post_strata and wishes.design not in (DesignKind.STRATIFIED, DesignKind.POST_STRATIFIED):
        raise InputError(Notice("To post-stratify by a map, choose the design Stratified random or Post-stratified."))
    if wishes.post_strata and wishes.merges and wishes.design == DesignKind.POST_STRATIFIED:
        raise InputError(Notice("The map takes the place of the project's strata, so those cannot be merged."))
    total = project.strata.aggregate(total=Sum("size"))["total"]
    if (
        DesignKind(wishes.design).uses_strata
        and not total
        and not (wishes.post_strata and wishes.design == DesignKind.POST_STRATIFIED)
    ):
        raise InputError(Notice("The project has no stratum areas. A supervisor can upload them under Plots."))
    if wishes.area is None and (wishes.design == DesignKind.TWO_PHASE or not (total and project.sizes_are_areas)):
        raise InputError(Notice("Give the area of the region."))
    # The unit only names the total area, so the project's own figures must not go under another.
    own = (None, project.area, total if project.sizes_are_areas else None) if project.area_unit != PERCENT else (None,)
    if wishes.unit and not same_unit(wishes.unit, project.area_unit) and wishes.area in own:
        text = Notice(
            "The project's areas are in %(ours)s. For results in %(unit)s, give the total area in %(unit)s.",
            ours=project.area_unit,
            unit=wishes.unit,
        )
        raise InputError(text)
