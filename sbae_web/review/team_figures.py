"""What is known of each person's work, in a form that can be stored."""

from typing import Any

import numpy as np
import pandas as pd

import qaqc
from qaqc.team import Pairs, deviations, hasty, leans
from sbae_web.labelling.loading import LoadedLabels
from sbae_web.projects.models import Project
from sbae_web.review.gold_plots import gold_pairs, mean_of, repeat_pairs, scores


def team_figures(project: Project, legend: str, loaded: LoadedLabels, pairs: Pairs) -> list[dict[str, Any]]:
    """For each interpreter. `with` follows the order of this list; `leans` that of the classes, then change."""
    labels, entries = loaded.labels, loaded.labels.interpretations
    own = entries.role == qaqc.Role.INTERPRETER
    seconds = pd.to_numeric(loaded.details["active_seconds"]).to_numpy(float)
    timed = own & ~entries.flagged
    fast = hasty(entries.interpreter[timed], seconds[timed])
    apart = {found.person: found for found in deviations(pairs)}
    lean, error = leans(pairs, len(labels.interpreters)) if len(pairs.first) else (np.empty(0), np.empty(0))
    gold, repeats = (scores(project, legend, found) for found in (gold_pairs(project), repeat_pairs(project)))
    ids = dict(project.labellers.values_list("name", "pk"))
    people = sorted(
        np.unique(entries.interpreter[own]).tolist(), key=lambda person: labels.interpreters[person].casefold()
    )
    involves = {person: pairs.signs(person) != 0 for person in people}
    variables = [*labels.classes, None]

    figures = []
    for person in people:
        name, found = labels.interpreters[person], apart.get(person)
        figures.append(
            {
                "name": name,
                "agreement": mean_of(pairs.agreement[involves[person]]),
                "with": [
                    None if other == person else mean_of(pairs.agreement[involves[person] & involves[other]])
                    for other in people
                ],
                "leans": [[_number(value), _number(se)] for value, se in zip(lean[person], error[person], strict=True)]
                if len(lean)
                else [],
                "deviation": found
                and {
                    "kind": "disagrees" if found.variable is None else "leans",
                    "class": None if found.variable is None else variables[found.variable],
                    "size": float(found.size),
                },
                "hasty": [_number(value) for value in fast.get(person, ())],
                "gold": gold.get(ids[name]),
                "repeats": repeats.get(ids[name]),
            }
        )
    return figures


def _number(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
