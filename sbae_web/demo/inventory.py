"""A simulated field inventory of the demo's landscape, and the emissions that follow from it."""

import numpy as np
from django.core.files.base import ContentFile

from estimation.results import Row
from sbae_web.accounts.models import User
from sbae_web.demo.landscape import PIXEL_METRES, REGION, Landscape
from sbae_web.files.output import rows_as_csv
from sbae_web.inventories.services import start_inventory, store_inventory
from sbae_web.inventories.stock_form import StockForm
from sbae_web.jobs import runner
from sbae_web.projects.models import Project
from sbae_web.projects.survey import ipcc_classes
from sbae_web.reports.models import EstimateRun

# Tonnes of dry biomass a hectare, in the order of the landscape's classes.
BIOMASS = np.array([240, 12, 22, 6, 9, 1.0])
# The strata are bands from west to east, which cut across the classes. Biomass rises towards the east.
ZONES, PLOTS, RICHNESS = ("west", "middle", "east"), (160, 120, 80), (0.8, 1.0, 1.2)


def add_inventory(project: Project, user: User, landscape: Landscape, random: np.random.Generator) -> None:
    names = [entry.name for entry in ipcc_classes()]
    plots: list[Row] = []
    strata: list[Row] = []
    bands = np.array_split(landscape.uses[0][REGION], len(ZONES), axis=1)
    for zone, band, count, richness in zip(ZONES, bands, PLOTS, RICHNESS, strict=True):
        strata.append({"stratum": zone, "area": band.size * PIXEL_METRES**2 / 10_000})
        uses = random.choice(band.ravel(), count)
        for use, biomass in zip(uses, random.gamma(6, BIOMASS[uses] * richness / 6).tolist(), strict=True):
            plots.append(
                {"plot_id": len(plots) + 1, "stratum": zone, "class": str(names[use]), "biomass": round(biomass, 1)}
            )
    tables = {"simulated-plots.csv": plots, "simulated-strata.csv": strata}
    files = [ContentFile(rows_as_csv(rows).encode(), name) for name, rows in tables.items()]
    answers = {"design": "stratified", "value": "biomass", "unit": "t/ha", "by": "class", "stratum": "stratum"}
    inventory = store_inventory(project=project, files=files, is_simulated=True)
    start_inventory(
        inventory=inventory,
        user=user,
        answers=answers | {"strata": "simulated-strata.csv", "confidence": 0.95},
    )
    assert inventory.job_id
    runner.run(inventory.job_id)


def add_emissions(run: EstimateRun, user: User) -> None:
    runner.run(run.job_id)
    run.refresh_from_db()
    answers = {field.name: field.value() for field in StockForm(run)} | {"carbon_fraction_se": 0.013}
    for code in run.facts["classes"]:
        answers |= {f"root_shoot-{code['code']}": 0.24, f"root_shoot_se-{code['code']}": 0.03}
    form = StockForm(run, data=answers)
    form.full_clean()
    form.start(user)
