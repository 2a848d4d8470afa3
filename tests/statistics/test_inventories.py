"""Against the enumeration of every sample of a tiny population, and against seeded simulations."""

from itertools import combinations, product

import numpy as np
import pytest

from estimation import DesignKind, InputError, Strata
from estimation.inventory import (
    Cells,
    GroupedSample,
    ProbabilitySample,
    ReplacementSample,
    Strips,
    VarianceForm,
    draw_poisson,
    draw_with_replacement,
    proportional_chances,
)
from tests.statistics.simulated_inventories import CELL_SIZES, StripLandscape, domain_errors, table_2_population

VALUES = np.array([[3, 8, 1, 20, 11, 6], [1, 0, 4, 2, 9, 5.0]]).T


def assert_unbiased(chances, totals, truth):
    """The totals, and their covariance estimates."""
    values = np.array([total.value for total in totals])
    assert np.sum(chances) == pytest.approx(1)
    assert chances @ values == pytest.approx(truth)
    exact = np.atleast_2d(np.cov(values, rowvar=False, aweights=chances, ddof=0))
    assert np.tensordot(chances, [total.covariance for total in totals], 1) == pytest.approx(exact)


@pytest.mark.parametrize("form", VarianceForm)
def test_any_design_of_fixed_size_is_exactly_unbiased(form):
    samples = [list(sample) for sample in combinations(range(6), 3)]
    chances = np.random.default_rng(1).dirichlet(np.ones(len(samples)))
    member = np.array([np.isin(range(6), sample) for sample in samples], dtype=float)
    joint = member.T @ (member * chances[:, None])
    totals = [ProbabilitySample(np.diag(joint)[s], joint[np.ix_(s, s)], form).total(VALUES[s]) for s in samples]
    assert_unbiased(chances, totals, VALUES.sum(axis=0))


def test_poisson_sampling_with_a_certain_unit_is_exactly_unbiased():
    each = np.array([0.2, 0.5, 0.1, 1, 0.7, 0.3])
    samples = [np.array(taken) for taken in product([False, True], repeat=6) if taken[3]]
    chances = np.array([np.where(taken, each, 1 - each).prod() for taken in samples])
    totals = [ProbabilitySample(each[taken]).total(VALUES[taken]) for taken in samples]
    assert_unbiased(chances, totals, VALUES.sum(axis=0))


def test_draws_with_replacement_and_a_certain_unit_are_exactly_unbiased():
    each = np.array([0.1, 0.3, 0.05, 1, 0.35, 0.2])
    samples = [[3, *draws] for draws in product([0, 1, 2, 4, 5], repeat=3)]
    totals = [ReplacementSample(each[sample]).total(VALUES[sample]) for sample in samples]
    assert_unbiased(np.array([each[sample].prod() for sample in samples]), totals, VALUES.sum(axis=0))


def test_simple_and_stratified_samples_are_exactly_unbiased():
    samples = [list(sample) for sample in combinations(range(6), 3)]
    totals = [ProbabilitySample.simple(3, 6).total(VALUES[sample]) for sample in samples]
    assert_unbiased(np.full(20, 1 / 20), totals, VALUES.sum(axis=0))
    design = GroupedSample(DesignKind.STRATIFIED, Strata.from_names("aabb", {"a": 3, "b": 3}), is_finite=True)
    totals = [
        design.total(VALUES[[*a, *b]]) for a, b in product(combinations(range(3), 2), combinations(range(3, 6), 2))
    ]
    assert_unbiased(np.full(9, 1 / 9), totals, VALUES.sum(axis=0))


def test_two_stages_are_exactly_unbiased():
    cells = [np.array(strip, dtype=float) for strip in ([3, 9, 4], [20, 11, 6, 7], [1, 2, 8])]
    predicted = [0.5 * strip + np.arange(len(strip)) for strip in cells]
    chances, totals = [], []
    for drawn in combinations(range(3), 2):
        ways = list(product(*(map(list, combinations(range(len(cells[at])), 2)) for at in drawn)))
        for plots in ways:
            strips = Strips(
                names=["1", "2"],
                units=np.array([[len(cells[at])] for at in drawn], dtype=float),
                predicted_totals=np.array([[predicted[at].sum()] for at in drawn]),
                strip=np.array([0, 0, 1, 1]),
                stratum=np.zeros(4, int),
                residuals=np.concatenate(
                    [(cells[at] - predicted[at])[own] for at, own in zip(drawn, plots, strict=True)]
                ),
                total_strips=3,
            )
            chances.append(1 / 3 / len(ways))
            totals.append(strips.horvitz_thompson())
    assert_unbiased(np.array(chances), totals, [sum(map(sum, cells))])


def test_the_conditional_variance_is_equation_a19_as_printed():
    units, totals = (
        np.array([[10, 4], [30, 0], [20, 9], [15, 6.0]]),
        np.array([[55, 9], [140, 0], [95, 30], [90, 11.0]]),
    )
    strips = Strips(
        names="abcd", strata="xy", units=units, predicted_totals=totals, total_strips=20,
        strip=np.array([0, 0]), stratum=np.array([1, 1]), residuals=np.array([-1.0, 1]),
    )  # fmt: skip
    size, crossing, ratio = 130, 12, 50 / 19
    spread = sum((total - ratio * count) ** 2 for total, count in ((9, 4), (30, 9), (11, 6))) / 2
    within = 4**2 * (1 / 2 - 1 / 14) * 2
    bracket = crossing**2 * (1 / 3 - 1 / 15) * spread + (crossing / 3) ** 2 * 4 / 20 * within
    expected = (size / crossing / (19 / 3)) ** 2 * bracket
    assert strips.estimates([400, size], [20, crossing])[1].total.covariance[1, 1] == pytest.approx(expected)


def test_drawing_keeps_its_probabilities():
    sizes = np.array([1, 2, 3, 4, 10, 80.0])
    chances = proportional_chances(sizes, 3)
    assert chances == pytest.approx([0.1, 0.2, 0.3, 0.4, 1, 1])
    drawn = np.concatenate([draw_poisson(chances, seed) for seed in range(3000)])
    assert np.bincount(drawn) / 3000 == pytest.approx(chances, abs=0.025)
    draws = [draw_with_replacement([1, 2, 3, 4, 5, 80], 3, seed) for seed in range(1500)]
    totals = [ReplacementSample(each).total(VALUES[rows, 0]).value[0] for rows, each in draws]
    assert abs(np.mean(totals) - VALUES[:, 0].sum()) < 3 * np.std(totals) / 1500**0.5


@pytest.mark.parametrize("wrong", [0, -0.1, 1.2, np.nan])
def test_impossible_probabilities_are_refused(wrong):
    with pytest.raises(InputError, match="above 0 and at most 1"):
        ProbabilitySample(np.array([0.5, wrong]))


def test_the_population_is_that_of_table_2():
    strata, domains, values = table_2_population()
    parts = [values[strata == "a"], values[strata == "b"], values[domains == "A"], values[domains == "B"]]
    assert list(map(len, parts)) == [150, 170, 96, 224]
    assert [part.mean() for part in parts] == pytest.approx([15.6, 24, 19, 20.5], abs=0.05)
    assert [part.var(ddof=1) for part in parts] == pytest.approx([26.6, 13.9, 36.1, 36.9], rel=0.09)


def test_the_naive_mean_has_the_bias_that_is_foretold_and_the_nested_one_is_best():
    errors = domain_errors(25, 400)[0]
    strata, domains, values = table_2_population()
    drawn = np.r_[0:10, 56:71, 150:154, 190:196]
    cell_means = np.array([values[(strata == strata[at]) & (domains == domains[at])].mean() for at in drawn])
    sample = GroupedSample(DesignKind.STRATIFIED, Strata.from_names(strata[drawn], {"a": 150, "b": 170}))
    foretold = Cells(sample, cell_means, domains[drawn], CELL_SIZES).naive_bias()
    assert (foretold < -1.5).all() and errors[0].mean(axis=0) == pytest.approx(foretold, abs=0.25)
    assert ((errors**2).mean(axis=1).argmin(axis=0) == 2).all()


def test_the_optimal_allocation_is_the_best_of_all_whole_ones():
    values = np.random.default_rng(3).normal(50, np.repeat([2, 9], 100))
    domains = ["in"] * 10 + ["out"] * 90 + ["in"] * 70 + ["out"] * 30
    sample = GroupedSample(DesignKind.STRATIFIED, Strata.from_names("a" * 100 + "b" * 100, {"a": 9000, "b": 1000}))
    cells, in_a = Cells(sample, values, domains), np.arange(1, 200)
    variance = 900**2 * values[:10].var(ddof=1) / (0.1 * in_a) + 700**2 * values[100:170].var(ddof=1) / (
        0.7 * in_a[::-1]
    )
    assert cells.optimal_allocation(200)[0, 0] == pytest.approx(in_a[variance.argmin()], abs=0.51)


def test_ratio_and_post_stratification_each_gain_and_their_errors_are_honest():
    _bias, observed, estimated, _coverage = np.transpose(list(StripLandscape().errors(150).values()))
    assert observed[0] > observed[1] > observed[2]
    assert estimated == pytest.approx(observed, rel=0.2)
