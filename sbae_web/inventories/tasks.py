"""The inventory job."""

import numpy as np
from django.utils import timezone

from estimation.notices import InputError, Notice
from qaqc.readings import Readings
from qaqc.resolution import Rule
from sbae_web import __version__
from sbae_web.common.notices import stored
from sbae_web.files.inventory.analysis import analyse
from sbae_web.inventories.forms import description_of
from sbae_web.jobs.runner import Attempt, handles
from sbae_web.reports.models import EstimateRun
from sbae_web.reports.reading import RunReader

EQUAL_CHANCES = ("srs", "systematic", "post-stratified")


@handles("inventory")
def compute_inventory(attempt: Attempt) -> None:
    inventory = attempt.project.inventories.get(pk=attempt.job.arguments["inventory"])
    attempt.report(20, Notice("Computing means and intervals"))
    first_phase, warnings = None, list[Notice]()
    if number := inventory.answers.get("first_phase"):
        first_phase = _first_phase(attempt.project.runs.get(number=number), warnings)
    findings = analyse(description_of(inventory, inventory.answers), first_phase)
    assert findings.means
    inventory.rows, inventory.finished, inventory.version = findings.table(), timezone.now(), __version__
    inventory.notes = list(map(stored, findings.notes))
    inventory.warnings = list(map(stored, warnings + findings.warnings))
    inventory.means = {
        "domains": list(findings.domains),
        "values": findings.means.value.tolist(),
        "covariance": np.nan_to_num(findings.means.covariance).tolist(),
        "degrees_of_freedom": findings.means.degrees_of_freedom,
    }
    with attempt.finishing():
        inventory.save()


def _first_phase(run: EstimateRun, warnings: list[Notice]) -> dict[str, str]:
    """The commonest class of each labelled plot at the last date."""
    if run.design not in EQUAL_CHANCES:
        raise InputError(Notice("A first phase needs plots with equal chances, and that estimate's are stratified."))
    reader = RunReader(run)
    labels = reader.snapshot.recipe.labels()
    resolved = Readings(labels).resolved(Rule(run.rule))
    classes = (resolved.plots.table @ resolved.plots.at(len(labels.dates) - 1)).argmax(axis=1)
    if unusable := int((~resolved.responded).sum()):
        warnings.append(Notice("First-phase plots left out for lack of a usable label: %(count)s.", count=unusable))
    return {
        labels.plots[at]: reader.named(labels.classes[classes[at]])["name"] for at in np.flatnonzero(resolved.responded)
    }
