import numpy as np
import pytest

from estimation import InputError, Strata
from qaqc import Interpretations, Labels, measure_agreement
from tests.helpers import labels_from, row_of


def test_each_plot_weighs_the_same_and_its_pairs_share_that_weight():
    labels = labels_from(
        ("1", "a", "F F F F"), ("1", "b", "F F F C"), ("2", "a", "F"), ("2", "b", "C"), ("2", "c", "C"), ("3", "a", "G")
    )
    rows = measure_agreement(labels).rows
    cells = {(row["first"], row["second"]): row["estimate"] for row in rows if row["first"] and row["date"]}
    assert cells == pytest.approx({("F", "F"): 3 / 8, ("F", "C"): 1 / 8 + 1 / 3, ("C", "F"): 0, ("C", "C"): 1 / 6})


def test_rulings_and_flagged_readings_are_not_compared():
    with pytest.raises(InputError, match="nothing to compare"):
        measure_agreement(labels_from(("1", "a", "F"), ("1", "expert", "F"), ("1", "b", "F!")))


def test_a_date_uses_its_own_common_points_and_trajectories_need_every_date():
    rows = measure_agreement(labels_from(("1", "a", "FC F-"), ("1", "b", "FC CC"))).rows
    assert [row_of(rows, "overall_agreement", date=date)["estimate"] for date in ("t1", "t2", None)] == [0.5, 1, 1]
    assert row_of(rows, "cell", date=None)["first"] == "F>C"
    assert row_of(rows, "overall_agreement", date="t1")["se"] is None
    assert row_of(rows, "cohen_kappa", date="t2")["estimate"] is None


def test_weighted_agreement_is_missing_where_a_stratum_has_too_few_duplicates():
    labels = labels_from(*((plot, author, "F") for plot in "123" for author in "ab"))
    result = measure_agreement(labels, Strata.from_names(["big", "big", "thin"], {"big": 9, "thin": 1}))
    assert row_of(result.rows, "weighted_agreement", date="t1")["estimate"] is None
    assert "thin" in result.warnings[0]


def test_standard_errors_match_the_spread_over_simulated_samples():
    random, plots, points = np.random.default_rng(1), 150, 4
    quantities = ["overall_agreement", "cohen_kappa", "gwet_ac1", "krippendorff_alpha", "specific_agreement"]
    entries = Interpretations(
        np.repeat(np.arange(plots), 2), np.tile([0, 1], plots), np.zeros(2 * plots, int), np.zeros(2 * plots, bool)
    )
    runs = []
    for _ in range(250):
        # Whole plots go wrong together, so treating points as independent would halve the errors.
        truth = random.choice(3, plots, p=[0.6, 0.3, 0.1]).repeat(2)
        seen = np.where(random.random(2 * plots) < 0.2, random.integers(3, size=2 * plots), truth)
        codes = seen.repeat(points)[:, None]
        labels = Labels(
            ("t",),
            tuple("FCG"),
            tuple(map(str, range(plots))),
            ("a", "b"),
            entries,
            np.arange(2 * plots).repeat(points),
            np.tile(np.arange(points), 2 * plots),
            codes,
        )
        rows = measure_agreement(labels).rows
        runs.append(
            [
                [row[key] for key in ("estimate", "se")]
                for name in quantities
                for row in rows
                if row["quantity"] == name and row["date"] and row["class"] in (None, "F")
            ]
        )
    estimates, errors = np.moveaxis(np.array(runs), -1, 0)
    assert errors.mean(axis=0) == pytest.approx(estimates.std(axis=0, ddof=1), rel=0.12)
