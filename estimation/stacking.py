"""One probability of change from several predictors, by a classifier trained on labelled plots (FAO 2024, 5)."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Flags, Floats
from estimation.notices import InputError, Notice

FEWEST_OF_EACH = 10
TREES = 200


@dataclass(frozen=True)
class Stacked:
    """`auc` is the chance that a changed plot scores above an unchanged one, judged by trees that saw neither label."""

    probability: Floats
    auc: float


def stack(predictors: Floats, labelled: Flags, changed: Flags, seed: int) -> Stacked:
    """A random forest, with one row a plot. `changed` has an entry for each that is `labelled`. NaN is a gap.

    A labelled plot is scored only by the trees that were grown without it, so its score can contradict its label.
    """
    from sklearn.ensemble import RandomForestClassifier  # It takes a second to load.
    from sklearn.metrics import roc_auc_score

    if min(changed.sum(), (~changed).sum()) < FEWEST_OF_EACH:
        text = Notice(
            "Training needs at least %(fewest)s plots with change and as many without. There are %(changed)s and "
            "%(stable)s.",
            fewest=FEWEST_OF_EACH,
            changed=int(changed.sum()),
            stable=int((~changed).sum()),
        )
        raise InputError(text)
    # The trees count in single precision.
    predictors = np.clip(predictors, -1e30, 1e30)
    forest = RandomForestClassifier(TREES, min_samples_leaf=5, oob_score=True, random_state=seed % 2**32)
    probability = forest.fit(predictors[labelled], changed).predict_proba(predictors)[:, 1]
    probability[labelled] = forest.oob_decision_function_[:, 1]
    return Stacked(probability, float(roc_auc_score(changed, probability[labelled])))
