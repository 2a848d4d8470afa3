from itertools import product

import numpy as np
import pytest

from estimation import Design, DesignKind, InputError, Strata


def test_stratified_total_and_variance_are_unbiased_over_every_sample():
    population = {"a": [0, 0.2, 1], "b": [0.6, 1]}
    strata = Strata.from_names(["a", "a", "b", "b", "b"], {"a": 30, "b": 70})
    samples = np.array(list(product(*[population["a"]] * 2, *[population["b"]] * 3)))
    totals = Design(DesignKind.STRATIFIED, strata, area=100).total(samples.T)
    assert totals.value.mean() == pytest.approx(30 * 0.4 + 70 * 0.8)
    assert totals.variance.mean() == pytest.approx(totals.value.var())


def test_a_constant_has_no_variance_however_large_the_area():
    assert Design.simple(30, area=1e9).total(np.full(30, 0.1)).se[0] < 1e-6


def test_a_ratio_with_nothing_below_the_line_is_missing_and_not_zero():
    ratio = Design.simple(3).ratio([[1, 0], [0, 0], [1, 0]], [[1, 0], [1, 0], [2, 0]])
    first, second = ratio.rows([{}, {}], 0.95)
    assert first["estimate"] == 0.5
    assert set(second.values()) == {None}


@pytest.mark.parametrize("sizes", [{"a": 10.5, "b": 10}, {"a": 1, "b": 10}])
def test_first_phase_counts_must_be_possible(sizes):
    with pytest.raises(InputError, match=r"Correct: a\."):
        Design(DesignKind.TWO_PHASE, Strata.from_names("aabb", sizes))


@pytest.mark.parametrize("size", [-1, float("nan"), float("inf"), 0])
def test_a_sampled_stratum_needs_a_real_size(size):
    with pytest.raises(InputError, match="swamp"):
        Strata.from_names(["swamp", "dry"], {"swamp": size, "dry": 5})
