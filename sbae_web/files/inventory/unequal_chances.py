"""Inventories whose plots each have their own probability."""

import numpy as np
import pandas as pd

from estimation.arrays import Floats
from estimation.inventory import ProbabilitySample, ReplacementSample, VarianceForm, estimate_domains
from estimation.inventory.samples import Joint, Sample, ScaledSample
from estimation.notices import InputError, Notice, listed
from sbae_web.files.columns import Column
from sbae_web.files.inventory.plots import Plots
from sbae_web.files.inventory.results import Findings
from sbae_web.files.plots import plot_ids
from sbae_web.files.tables import Table

MAX_JOINT_PLOTS = 3000


def read_sample(plots: Plots) -> Sample:
    description = plots.description
    chances = _probabilities(plots, plots.table, plots.table.column(description.probability or "probability"))
    if len(chances) < 2:
        raise InputError(Notice("An estimate needs at least two plots with a value."))
    if description.design == "with-replacement":
        return ReplacementSample(chances)
    form = VarianceForm.YATES_GRUNDY if description.yates_grundy else VarianceForm.HORVITZ_THOMPSON
    return ProbabilitySample(chances, _joint(plots, chances) if description.design == "joint" else None, form)


def _probabilities(plots: Plots, table: Table, column: Column) -> Floats:
    chances = plots.numbers(table, column)
    column.refuse(
        (chances < 1e-30) | (chances > 1),
        lambda value: Notice("A probability must be above 0 and at most 1, unlike: %(values)s.", values=value),
    )
    return chances


def _joint(plots: Plots, chances: Floats) -> Floats:
    """From a table with a row for each pair of plots."""
    if len(chances) > MAX_JOINT_PLOTS:
        raise InputError(Notice("Joint probabilities can be given for up to %(limit)s plots.", limit=MAX_JOINT_PLOTS))
    ids, table = pd.Index(plot_ids(plots.table, None).cells(), dtype=object), plots.read("joint", "first", "second")
    first, second = (ids.get_indexer(pd.Index(table.column(name).as_ids().cells())) for name in ("first", "second"))
    column = table.column("probability")
    drawn = (first >= 0) & (second >= 0)
    first, second, given = first[drawn], second[drawn], _probabilities(plots, table, column)[drawn]
    joint = np.diag(chances)
    joint[np.minimum(first, second), np.maximum(first, second)] = given
    joint = np.maximum(joint, joint.T)
    column.keeping(drawn).refuse(
        ~np.isclose(joint[first, second], given), lambda _: Notice("This pair has another probability in another row.")
    )
    if len(missing := np.argwhere(np.triu(joint == 0))):
        names = listed(f"{ids[a]} + {ids[b]}" for a, b in missing[:50])
        raise InputError(Notice("These pairs of plots have no joint probability: %(names)s.", names=names))
    return joint


def analyse_sample(plots: Plots, sample: Sample, domains: list[str] | None, findings: Findings) -> None:
    area, units = plots.description.area, plots.description.units
    if units:
        findings.warnings += _other_size(sample.total(np.ones(len(plots.values))), units)
    sample = ScaledSample(sample, area) if area else sample
    whole = estimate_domains(sample, plots.values)
    findings.add_domains(whole)
    if units and not area:
        findings.add("ratio_total", [None], whole.mean.scaled(units))
    if area:
        note = Notice("Means and the shares of the area are weighted by the inverse probabilities.")
    elif isinstance(sample, ReplacementSample):
        note = Notice("The total is the mean over the draws of each value divided by its probability in one draw.")
    else:
        note = Notice("The total is the Horvitz-Thompson sum of each value divided by its probability.")
    findings.notes.append(note)
    if not area:
        findings.notes.append(Notice("Means are weighted by the inverse probabilities, and areas count units."))
    findings.explain_totals(area)
    if domains is not None:
        findings.add_domains(estimate_domains(sample, plots.values, domains))
    if any(row["se"] is None and row["quantity"] == "total" for row in findings.rows):
        findings.warnings.append(Notice("A variance came out below zero, so it is not given. Try the other form."))


def _other_size(size: Joint, units: int) -> list[Notice]:
    """A gap that chance hardly explains. Wrong probabilities swell the error too, so a factor of 2 always counts."""
    found, se = size.value[0], np.nan_to_num(size.estimate().se[0])
    text = Notice(
        "The probabilities imply about %(found)s units, but the region is said to have %(units)s. Check both, and "
        "the design.",
        found=f"{found:.0f}",
        units=units,
    )
    return [text] * bool(abs(found - units) > max(3 * se, units / 10) or not 0.5 < found / units < 2)
