from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from estimation import DesignKind, Strata
from qaqc import Options, Rule, estimate_areas, measure_agreement
from qaqc.readings import Readings
from qaqc.team import Pairs, deviations, hasty, leans
from tests.helpers import labels_from, row_of
from tests.statistics.simulated_team import campaign, coverage

READINGS = [
    ("1", "a", "F F"), ("1", "b", "F C"), ("2", "a", "F F"), ("2", "c", "C C"), ("3", "b", "C C"), ("3", "a", "F C"),
    ("4", "c", "F C"), ("5", "b", "C C"), ("5", "c", "C C"), ("6", "a", "F F"), ("2", "expert", "F C"),
]  # fmt: skip


def with_chances(labels, chances):
    return replace(labels, interpretations=replace(labels.interpretations, chance=np.array(chances, dtype=float)))


@pytest.mark.parametrize("inside", ["123456", "135"])
def test_the_term_equals_its_double_sum_under_unequal_rates_a_ruling_and_a_domain(inside):
    labels = with_chances(labels_from(*READINGS), [1, 0.5, 1, 0.25, 1, 0.5, 1, 1, 0.1, 1, 1])
    strata = Strata.from_names("xxxxyy", {"x": 60, "y": 40})
    domains = ["in" if plot in inside else "out" for plot in "123456"]
    rows = estimate_areas(labels, design=DesignKind.STRATIFIED, strata=strata, rule=Rule.EXPERT, domains=domains).rows
    row = row_of(rows, "area", class_="F", domain="in")

    # Plot: weight over rate, difference, and the readers as +1 and -1 over a, b, c.
    pairs = {
        "1": (0.15 / 0.5, 0.5, (1, -1, 0)),
        "2": (0.15 / 0.25, 1, (1, 0, -1)),
        "3": (0.15 / 0.5, -0.5, (-1, 1, 0)),
        "5": (0.2 / 0.1, 0, (0, 1, -1)),
    }
    terms = [(w, d * (plot in inside), x) for plot, (w, d, x) in pairs.items()]
    above = sum(w * v * d * e * np.dot(x, y) for (w, d, x), (v, e, y) in permutations(terms, 2))
    below = sum(w * v * np.dot(x, y) ** 2 for (w, _, x), (v, _, y) in permutations(terms, 2))
    carried = np.array([0.075 + 0.075 + 0.2, 0.075 + 0.075 + 0.1, 0.15 + 0.1, 0.15])
    added = above / below * (carried @ carried) * 100**2
    assert added > 0
    assert row["se_total"] ** 2 == pytest.approx(row["se"] ** 2 + added)
    assert row["interpreter_share"] == pytest.approx(added / row["se_total"] ** 2)
    assert row["total_high"] - row["estimate"] == pytest.approx(3.182446 * row["se_total"])


def test_readings_that_were_called_for_count_in_a_rule_but_not_as_duplicates():
    labels = with_chances(labels_from(*READINGS[:10]), [1, 0, 1, 0, 1, 0, 1, 1, 0.1, 1])
    assert row_of(measure_agreement(labels).rows, "overall_agreement", date="t1")["estimate"] == 1
    result = estimate_areas(labels, design=DesignKind.SRS, area=6, rule=Rule.PROPORTION)
    row = row_of(result.rows, "area", class_="F")
    assert (row["estimate"], row["se_total"]) == (pytest.approx(0.75 + 0.5 + 0.25 + 0.5 + 1), None)
    assert "cannot be computed" in result.warnings[-1]


def test_each_rule_is_reported_as_if_it_had_been_chosen():
    labels = labels_from(*READINGS)
    by_rule = estimate_areas(labels, design=DesignKind.SRS, area=6, options=Options(compare_rules=True)).by_rule
    forest = {rule: row_of(rows, "area", class_="F")["estimate"] for rule, rows in by_rule.items()}
    assert forest == pytest.approx({"first": 3.5, "proportion": 3, "majority": 3, "expert": 3, "consensus": 3})


def test_the_total_interval_holds_the_truth_where_the_standard_one_fails():
    standard, total = coverage(np.random.default_rng(0), 150)
    assert standard < 0.7 < 0.86 < total


def test_few_duplicates_are_warned_of():
    labels, strata = campaign(np.random.default_rng(0), [0] * 3, plots=300, duplicate_share=0.04)
    assert "(12 of 300)" in estimate_areas(labels, design=DesignKind.STRATIFIED, strata=strata).warnings[0]


def test_leans_are_recovered_with_honest_errors():
    random, true = np.random.default_rng(2), np.array([0.3, 0, -0.1, -0.2])
    found = [
        leans(Pairs.of(Readings(campaign(random, true, plots=600, duplicate_share=0.5)[0])), 4) for _ in range(120)
    ]
    estimates, errors = np.moveaxis(np.array(found)[..., 1], 1, 0)
    borderline = (0.12 + 0.5 + 0.17) / 3
    assert estimates.mean(axis=0) == pytest.approx(true * borderline * 0.98, abs=0.005)
    assert errors.mean(axis=0) == pytest.approx(estimates.std(axis=0), rel=0.2)


def test_a_deviant_is_flagged_and_their_partners_are_not():
    random = np.random.default_rng(3)
    leaning, careless, equals = (
        deviations(Pairs.of(Readings(campaign(random, lean, duplicate_share=0.3, slips=slips)[0])))
        for lean, slips in (([0, 0.5, 0, 0], 0.02), ([0] * 4, [0.02, 0.02, 0.3, 0.02]), ([0] * 4, 0.02))
    )
    assert [(found.person, found.variable is None) for found in leaning + careless + equals] == [(1, False), (2, True)]


def test_of_two_people_neither_can_be_blamed():
    assert not deviations(Pairs.of(Readings(campaign(np.random.default_rng(0), [0.5, -0.5])[0])))


def test_haste_is_judged_by_medians_of_enough_timed_plots():
    person = np.repeat([0, 1, 2, 3], [30, 30, 30, 5])
    seconds = np.array([30.0, 40, 8, 1])[person]
    seconds[[0, 60]] = np.nan, 5000
    assert hasty(person, seconds) == {2: (8, 35)}
