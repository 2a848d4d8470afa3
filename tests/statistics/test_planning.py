from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from estimation import Design, InputError
from estimation.allocation import Expectations
from estimation.intensification import plots_to_add, stratum_moments
from estimation.plot_study import Pilot, plot_variance, regular_subsets, required_plots, square_offsets, total_time
from estimation.selection import spread_subset
from estimation.stacking import stack
from estimation.subsampling import FirstPhase, dalenius_hodges
from tests.statistics.simulated_designs import TABLE_3


def test_intensifying_fao_table_3_to_its_optimal_error_gives_its_optimal_plots():
    weights, shares, counts = TABLE_3.T
    expected = Expectations.of_shares(weights, shares[:, None], np.ones(3))
    # Table 4 gives the optimal allocation of 870 plots a standard error of 0.121%.
    margin = 1.96 * 0.00121 / (weights @ shares)
    assert plots_to_add(expected, np.array([margin]), np.zeros(3)) == pytest.approx([40, 22, 808], abs=4)
    assert plots_to_add(expected, np.array([margin]), counts) == pytest.approx([0, 0, 808 - 460], abs=4)


def test_each_stratum_gets_the_most_that_any_class_needs():
    expected = Expectations.of_shares(np.ones(2), np.array([[0.5, 0], [0, 0.2]]), np.ones(2))
    # Each class lies in one stratum, where it needs 1.96^2 (1 - p) / (p margin^2) plots: 384.1 and 384.1.
    assert plots_to_add(expected, np.array([0.1, 0.2]), np.array([100, 0])).tolist() == [285, 385]


def test_a_stratum_with_one_label_has_no_moments():
    means, deviations = stratum_moments(np.array([[0.0], [1], [1]]), np.array([0, 0, 1]), 2)
    assert (means[0, 0], deviations[0, 0]) == pytest.approx((0.5, 0.5**0.5))
    assert np.isnan(deviations[1, 0])


def test_fao_equations_11_to_14():
    def factor(within, before, after):
        return round(plot_variance(1, within, after) / plot_variance(1, within, before), 2)

    assert [factor(0.2, *step) for step in ((1, 5), (5, 25))] == [0.87, 0.97]
    assert [factor(5, *step) for step in ((1, 5), (5, 25), (25, 49))] == [0.33, 0.60, 0.92]
    assert required_plots(50, 10, t=2) == 100
    # Student's t is 1.9845 at 98 degrees of freedom, and (5 x 1.9845)^2 is 98.5.
    assert required_plots(50, 10) == 99
    assert total_time(100, 5, on_point=2, between_plots=30) == 1000 + 2970


def test_the_subsets_of_25_points_are_regular():
    subsets = {len(points): (points + 1).tolist() for points in regular_subsets(square_offsets(25))}
    assert (subsets[1], subsets[4], subsets[5]) == ([13], [1, 5, 21, 25], [1, 5, 13, 21, 25])
    assert (subsets[9], subsets[13]) == ([1, 3, 5, 11, 13, 15, 21, 23, 25], list(range(1, 26, 2)))


def test_a_simulated_pilot_gives_its_variances_and_the_textbook_optimum():
    random = np.random.default_rng(1)
    # Beta(1, 3) has the variance 3/80 and E[p (1 - p)] = 3/20. The best m is sqrt(C2 t_between / (C1 t_on)) = 5.
    hits = random.random((40_000, 25)) < random.beta(1, 3, (40_000, 1))
    pilot = Pilot(Design.simple(len(hits)), hits.astype(float), square_offsets(25))
    assert pilot.components() == pytest.approx((3 / 80, 3 / 20), rel=0.03)
    assert min(pilot.rows(0.02, 4, 25), key=lambda row: row["model_seconds"])["points"] == 5


def test_dalenius_hodges_cuts_the_root_of_a_known_density_evenly():
    # The root of the density 3 x^2 integrates to a multiple of x^2, so the limits are the roots of 1/3 and 2/3.
    values = np.random.default_rng(0).random(1_000_000) ** (1 / 3)
    assert dalenius_hodges(values, 3) == pytest.approx(np.sqrt([1 / 3, 2 / 3]), abs=0.01)


def test_odd_probabilities_give_strata_that_can_be_estimated():
    probability = np.array([0.0] * 6 + [0.9] + [np.nan] * 3)
    strata = FirstPhase.by_probability(probability, 4, np.zeros((10, 2))).strata
    assert (strata.sizes.tolist(), strata.names[-1]) == ([7, 3], "p = ?")


def test_every_start_of_a_spread_subset_gives_each_point_the_same_chance():
    class Start:
        def __init__(self, value):
            self.integers = lambda _count: value

    points = np.random.default_rng(0).random((23, 2))
    drawn = [spread_subset(points, 7, Start(value)) for value in range(23)]
    assert {len(set(each)) for each in drawn} == {7}
    assert set(np.bincount(np.concatenate(drawn))) == {7}


def test_a_subsample_across_the_antimeridian_is_spread_out_and_can_be_topped_up():
    x, y = (axis.ravel() / 100 for axis in np.mgrid[:64, :64])
    first = FirstPhase.of(["all"], np.zeros(len(x), int), np.column_stack([(x + 359.7) % 360 - 180, y]))
    chosen = first.select(np.array([16]), seed=1)
    # Sixteen random points come this far apart in under 2% of draws.
    assert pdist(np.column_stack([x, y])[chosen]).min() > 0.07
    more = first.select(np.array([4096]), seed=1, taken=np.isin(np.arange(4096), chosen))
    assert sorted([*chosen, *more]) == list(range(4096))


def test_neyman_within_ceilings_is_the_best_of_all_allocations():
    first, shares = FirstPhase.of(list("abc"), np.repeat([0, 1, 2], [60, 6, 30]), np.zeros((96, 2))), [0.004, 0.5, 0.1]
    every = [np.diff([0, *cuts, 40]) for cuts in combinations(range(1, 40), 2)]
    allowed = [counts for counts in every if (counts >= 2).all() and (counts <= first.strata.sizes).all()]
    best = min(allowed, key=lambda counts: first.margin(np.array(shares), counts))
    assert first.allocate(np.array(shares), 40, minimum=2).tolist() == best.tolist()
    with pytest.raises(InputError, match=r"from 6.* to 96"):
        first.allocate(np.array(shares), 97, minimum=2)


def test_stacking_beats_each_predictor_and_does_not_flatter_itself_on_noise():
    random = np.random.default_rng(2)
    changed, labelled = random.random(1500) < 0.3, np.arange(1500) < 600
    predictors = changed[:, None] + random.normal(size=(1500, 4))
    predictors[::7, 0] = np.nan
    stacked = stack(predictors, labelled, changed[labelled], seed=1)
    # One predictor has an AUC of Phi(1 / sqrt 2) = 0.76, and their sum Phi(2 / sqrt 2) = 0.92.
    assert 0.86 < stacked.auc < 0.95
    assert np.corrcoef(stacked.probability[~labelled], changed[~labelled])[0, 1] > 0.6
    assert stack(random.normal(size=(1500, 4)), labelled, changed[labelled], seed=1).auc < 0.58
    with pytest.raises(InputError, match="There are 0 and 600"):
        stack(predictors, labelled, np.zeros(600, bool), seed=1)
