"""Builds the demo project, through the same services as the pages."""

import os

import numpy as np
from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import transaction
from pyproj import Transformer

from estimation.notices import InputError, Notice, listed
from sbae_web.accounts.models import User
from sbae_web.demo.campaign import Campaign
from sbae_web.demo.country import add_country
from sbae_web.demo.imagery import add_imagery
from sbae_web.demo.inventory import add_emissions, add_inventory
from sbae_web.demo.landscape import (
    CRS,
    MARGIN,
    REGION,
    SEED,
    STRATA,
    TO_METRES,
    Landscape,
    make_landscape,
    write_change_map,
)
from sbae_web.demo.reporting import CHANGE_MAP, DOMAINS, define_reporting
from sbae_web.demo.survey import describe_survey
from sbae_web.exchange.plot_import import store_plots
from sbae_web.home_folder import stored_secret
from sbae_web.labelling.lookahead import prepare_imagery_ahead
from sbae_web.projects.models import Plot, Project, Role
from sbae_web.projects.services import create_project, set_roles
from sbae_web.projects.survey import cannot_tell, ipcc_classes, parse_dates
from sbae_web.reports.services import Wishes, start_estimate
from sbae_web.sampling.map_steps import described_strata
from sbae_web.sampling.models import Draft

DATES = ("2018", "2024")
ACCOUNTS = {
    "interpreter1": Role.INTERPRETER,
    "interpreter2": Role.INTERPRETER,
    "expert": Role.EXPERT,
    "supervisor": Role.SUPERVISOR,
    "analyst": Role.ANALYST,
}
PLOTS_BY_STRATUM = (400, 350, 220, 80, 150)


@transaction.atomic
def ensure_demo() -> str:
    """Create the demo if it is absent, and give the password of its accounts."""
    password = os.environ.get("SBAE_DEMO_PASSWORD") or stored_secret(settings.SBAE_HOME / "demo_password", 9)
    accounts = User.objects.filter(username__in=ACCOUNTS)
    if not Project.objects.filter(simulated_truth__isnull=False).exists():
        if accounts.exists():
            raise InputError(
                Notice(
                    "This installation has real accounts with the demo's names (%(names)s). "
                    "Set SBAE_HOME to another folder for the demo.",
                    names=listed(accounts),
                )
            )
        _create({name: User.objects.create(username=name) for name in ACCOUNTS})
    # A new hash would sign everyone out, so it is made only if the password has changed.
    if not accounts[0].check_password(password):
        accounts.update(password=make_password(password))
    return password


def _create(users: dict[str, User]) -> None:
    random = np.random.default_rng(SEED)
    landscape = make_landscape(random)
    project = create_project(
        project=Project(
            name="Demo: a simulated forest frontier", seed=SEED, gold_percent=3, simulated_truth=_truth(landscape)
        ),
        creator=users["supervisor"],
        dates=parse_dates(" ".join(DATES)),
        classes=[*ipcc_classes(), cannot_tell()],
    )
    for name, role in ACCOUNTS.items():
        set_roles(project=project, user=users[name], roles=[role])
    add_imagery(project, users["supervisor"], landscape, random)
    describe_survey(project)
    _draw_sample(project, landscape, random)
    campaign = Campaign(project, landscape, random)
    campaign.work_through_queue(users["supervisor"])
    campaign.add_gold()
    define_reporting(project)
    run = start_estimate(
        project=project, user=users["analyst"], wishes=Wishes(design=project.design, map=CHANGE_MAP, domain=DOMAINS)
    )
    add_inventory(project, users["analyst"], landscape, random)
    add_emissions(run, users["analyst"])
    add_country(project, users["supervisor"], landscape, random)
    prepare_imagery_ahead(project=project, user=users["supervisor"])


def _truth(landscape: Landscape) -> dict[str, object]:
    codes = [entry.code for entry in ipcc_classes()]
    before, after = (uses[REGION].ravel() for uses in landscape.uses)
    shares = np.bincount(before * len(codes) + after, minlength=len(codes) ** 2) / len(before)
    rows = shares.reshape(len(codes), -1).tolist()
    return {
        "dates": DATES,
        "shares": {code: dict(zip(codes, row, strict=True)) for code, row in zip(codes, rows, strict=True)},
    }


def _draw_sample(project: Project, landscape: Landscape, random: np.random.Generator) -> None:
    """A stratified random sample: a random pixel of the stratum, then a random place in that pixel."""
    to_degrees = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    draft = Draft(project=project)
    write_change_map(landscape, path := draft.new_file())
    draft.frame = described_strata(draft, path, list(STRATA))
    draft.save()
    hectares = {row["name"]: row["hectares"] for row in draft.frame["rows"]}
    plots: list[Plot] = []
    for position, (name, count) in enumerate(zip(STRATA, PLOTS_BY_STRATUM, strict=True)):
        pixels = np.argwhere(landscape.strata[REGION] == position) + MARGIN
        stratum = project.strata.create(name=name, size=hectares[name])
        rows, columns = (random.choice(pixels, count) + random.random((count, 2))).T
        for lon, lat in zip(*to_degrees.transform(*(TO_METRES @ (columns, rows))), strict=True):
            plots.append(Plot(project=project, key=str(len(plots) + 1), lon=lon, lat=lat, stratum=stratum))
    store_plots(project, plots)
