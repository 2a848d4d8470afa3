from collections.abc import Sequence

from django.db import transaction
from django.db.models import Max

from sbae_web.accounts.models import User
from sbae_web.jobs.services import start_job
from sbae_web.projects.models import Project, SurveyDate
from sbae_web.projects.survey import legend_by_key
from sbae_web.reports.models import EstimateRun


@transaction.atomic
def start_estimate(
    *,
    project: Project,
    user: User,
    design: str,
    dates: Sequence[SurveyDate],
    legend: str | None = None,
    rule: str = "first",
    confidence: float = 0.95,
    area: float | None = None,
    unit: str = "",
) -> EstimateRun:
    project.lock()
    return project.runs.create(
        job=start_job(project=project, kind="estimate", user=user),
        number=project.runs.aggregate(last=Max("number", default=0))["last"] + 1,
        design=design,
        rule=rule,
        confidence=confidence,
        legend_key=legend_by_key(project, legend).key,
        date_keys=[date.key for date in dates],
        area=area,
        unit=unit or project.area_unit,
    )
