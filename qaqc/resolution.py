"""Resolution rules: which labels stand where a plot was read more than once (FAO 2024, section 4.1).

Rules act point by point on whole trajectories, so none can make a transition that nobody saw.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from estimation.arrays import Flags, Floats, Ints, combine, first_positions
from qaqc.labels import Labels, Role


class Rule(StrEnum):
    FIRST = "first"
    PROPORTION = "proportion"
    MAJORITY = "majority"
    EXPERT = "expert"
    CONSENSUS = "consensus"


RULINGS = {
    Rule.FIRST: (),
    Rule.PROPORTION: (),
    Rule.MAJORITY: (Role.EXPERT, Role.CONSENSUS),
    Rule.EXPERT: (Role.EXPERT,),
    Rule.CONSENSUS: (Role.CONSENSUS,),
}


@dataclass(frozen=True)
class Resolution:
    """The rows of the labels that stand, and the part of its point that each carries."""

    rows: Ints
    weight: Floats
    unresolved_points: int = 0


def resolve(labels: Labels, rule: Rule) -> Resolution:
    """For every rule but `first`, which takes an interpretation whole."""
    usable = labels.usable()
    rows = np.flatnonzero(usable)
    interpretation = labels.interpretation[rows]
    place = combine(labels.interpretations.plot[interpretation], labels.point[rows])
    opinion = combine(place, *labels.codes[rows].T)
    votes = labels.interpretations.role[interpretation] == Role.INTERPRETER
    voters = np.bincount(place, votes)[place]
    supporters = np.bincount(opinion, votes)[opinion]

    candidates = [_standing(labels, usable, role)[interpretation] for role in RULINGS[rule]]
    if rule == Rule.MAJORITY:
        candidates.insert(0, votes & (2 * supporters > voters))
    chosen = np.zeros(len(rows), dtype=bool)
    for candidate in candidates:
        chosen |= candidate & (np.bincount(place, chosen)[place] == 0)
    shared = votes & (np.bincount(place, chosen)[place] == 0)
    chosen |= shared

    unresolved = 0 if rule == Rule.PROPORTION else len(np.unique(place[shared & (supporters < voters)]))
    return Resolution(rows[chosen], 1 / np.bincount(place, chosen)[place[chosen]], unresolved)


def _standing(labels: Labels, usable: Flags, role: Role) -> Flags:
    """The last of each plot's rulings in this role that has a usable point."""
    entries = labels.interpretations
    has_points = np.zeros(len(entries.plot), dtype=bool)
    has_points[labels.interpretation[usable]] = True
    eligible = np.flatnonzero(has_points & (entries.role == role))[::-1]
    standing = np.zeros(len(entries.plot), dtype=bool)
    standing[eligible[first_positions(combine(entries.plot[eligible]))]] = True
    return standing
