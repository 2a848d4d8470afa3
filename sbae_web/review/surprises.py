"""The plots whose labels go most against their probability of change (FAO 2024, 5)."""

from typing import Any

import numpy as np

from qaqc.planning import changed_shares
from qaqc.readings import Readings
from sbae_web.projects.models import Project
from sbae_web.projects.sample import Sample

MOST_LISTED = 200


def find_surprises(project: Project, readings: Readings, sample: Sample) -> list[dict[str, Any]]:
    """A stable plot scores its probability; a changed one its changed share times the probability of no change."""
    known = dict(
        project.plots.filter(in_sample=True).exclude(change_probability=None).values_list("pk", "change_probability")
    )
    if not known:
        return []
    probability = np.array([known.get(plot) for plot in sample.ids.tolist()], dtype=float)
    changed, entries = changed_shares(readings), readings.labels.interpretations
    scores = np.nan_to_num(np.where(changed == 0, probability, changed * (1 - probability)))
    scores[entries.plot[entries.role != 0]] = 0
    return [
        {
            "plot": int(sample.ids[plot]),
            "key": sample.keys[plot],
            "stratum": sample.stratum_names[plot],
            "probability": float(probability[plot]),
            "changed": float(changed[plot]),
        }
        for plot in np.argsort(-scores, kind="stable")[:MOST_LISTED]
        if scores[plot] > 0
    ]
