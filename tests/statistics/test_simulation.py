from itertools import product

import numpy as np
import pytest

from estimation import InputError
from estimation.simulation import (
    DesignWish,
    Landscape,
    Layout,
    Shape,
    Tally,
    chunks_of,
    plan_design,
    semivariogram,
    simulate,
    vertical_factor,
    walking_minutes,
)
from estimation.simulation.clusters import Clusters
from estimation.simulation.landscape import list_by_stratum
from estimation.simulation.prediction import VolumeModel, fill_gaps

# Tomppo et al. 2014, table 4.
FACTORS = {0: 1, 3: 1.09, 4.99: 1.15, 5: 1.1, 8: 1.16, 11.99: 1.24, 12: 1.47, 15: 1.6, 20: 1.81, 30: 2.28, 50: 3.65}
COSTS = {"paces": np.array([np.nan, 40, 20]), "plot_minutes": np.array([0, 35, 12])}


def tried(landscape, replicates, **wish):
    truth = landscape.census()
    plan = plan_design(landscape, DesignWish(**wish), truth[0, 0, 0], seed=3)
    return plan, Tally.joined(simulate(plan, truth, 3, part) for part in chunks_of(replicates))


@pytest.fixture(scope="module")
def province():
    """Patchy forest in the west and on the hills, far from the one road in the east."""
    random, east = np.random.default_rng(1), np.linspace(0, 1, 240)
    is_forest = np.kron(random.random((24, 24)), np.ones((10, 10))) > east
    values = np.where(is_forest, 100, 8) * random.gamma(8, 1 / 8, is_forest.shape)
    classes = 2 - is_forest.astype(np.uint8)
    classes[100:140, 100:140] = 0
    return Landscape.of(values, 100, classes=classes, access=400 * (1 - east), slopes=30 * east[:, None], **COSTS)


def test_the_vertical_factor_is_the_papers():
    assert vertical_factor(list(FACTORS)) == pytest.approx(list(FACTORS.values()), abs=0.006)


@pytest.mark.parametrize("degrees", [0, 8, 20])
def test_walking_on_a_plane_and_on_a_ramp_has_its_closed_form(degrees):
    rows, columns = np.indices((9, 12))
    elevation = columns * 100 * np.tan(np.radians(degrees))
    minutes = walking_minutes(np.full((9, 12), 30.0), columns == 0, 100, elevation)
    assert minutes[4] == pytest.approx(3 * columns[4] / np.cos(np.radians(degrees)) * FACTORS[degrees], rel=0.004)
    from_a_point = walking_minutes(np.full((9, 12), 30.0), rows + columns == 0, 100)
    assert from_a_point == pytest.approx(3 * (np.maximum(rows, columns) + (2**0.5 - 1) * np.minimum(rows, columns)))


def test_a_crew_walks_round_a_swamp_and_not_up_a_cliff():
    pace, roads = np.array([[10, 900, 10], [10, 10, 10.0]]), np.array([[True, False, False], [False] * 3])
    assert walking_minutes(pace, roads, 1000)[0, 2] == pytest.approx(20 * 2**0.5)
    assert np.isinf(walking_minutes(pace, roads, 10, np.array([[0, 0, 99.0]] * 2))[:, 2]).all()


def test_a_clusters_time_adds_up_its_parts():
    landscape = Landscape.of(np.ones((9, 9)), 100, access=np.arange(9.0) * 10 + 40, **COSTS)
    layout = Layout(Shape.L, 5, 200)
    places = np.add(*layout.pixels(landscape, np.array([50.0]), np.array([650.0])))
    walked = 2 * 40 + 40 * (0.8 + 0.4 * 2**0.5)
    assert Clusters(landscape, layout, landscape.at(places)).minutes() == pytest.approx([110 + 1.1 * walked + 5 * 35])


@pytest.mark.parametrize("offsets", [[(0, 0)], [(-1, 0), (0, 0), (0, 1)]], ids=["single plots", "L of three"])
def test_the_simulated_error_is_that_of_all_origins_enumerated(offsets):
    values = np.random.default_rng(5).gamma(2, 30, (13, 11)) + 9 * np.arange(11)
    means = []
    for south, east in product(range(4), repeat=2):
        plots = [
            (row + down, column + right)
            for row, column in product(range(south - 4, 20, 4), range(east - 4, 20, 4))
            for down, right in offsets
        ]
        means.append(np.mean([values[at] for at in plots if 0 <= at[0] < 13 and 0 <= at[1] < 11]))
    _, tally = tried(Landscape.of(values, 30), 3000, spacing=120, plots=[len(offsets)], plot_spacing=[30])
    assert tally.deviation()[2, 0, 0] == pytest.approx(np.std(means), rel=0.03)
    assert tally.bias()[2, 0, 0] == pytest.approx(np.mean(means) - values.mean(), abs=3 * np.std(means) / 3000**0.5)


def test_a_stratified_random_sample_has_its_textbook_error():
    values = np.random.default_rng(2).normal(50, 1 + 9 * (np.arange(40) < 10), (30, 40))
    strata = np.broadcast_to(1 + (np.arange(40) >= 10), values.shape)
    plan, tally = tried(
        Landscape.of(values, 30, **list_by_stratum(strata)), 2000, kind="stratified", size=52, allocation="neyman"
    )
    assert [stratum.drawn for stratum in plan.strata] == pytest.approx([40, 12], abs=1)
    variance = sum((own := values[strata == at + 1]).var() * (own.size / 1200) ** 2 / plan.counts[at] for at in (0, 1))
    assert tally.deviation()[2, 0, 0] == pytest.approx(variance**0.5, rel=0.05)


def test_strata_follow_the_intensity_rule_keep_the_budget_and_beat_no_strata(province):
    wish = {"spacing": 800, "plots": [4], "plot_spacing": [100], "crew_days": 150}
    plan, tally = tried(province, 300, volume_classes=3, cost_classes=2, **wish)
    _, plain = tried(province, 300, **wish)
    ratios = [
        s.drawn / s.size / (s.deviation**0.7 / s.days**0.5) for s in plan.strata if 2.01 < s.drawn < s.size - 0.01
    ]
    assert len(ratios) > 2 and ratios == pytest.approx([ratios[0]] * len(ratios))
    assert [each.efforts[1] / 300 for each in (tally, plain)] == pytest.approx([150, 150], rel=0.02)
    assert tally.deviation()[2, 0, 0] < 0.8 * plain.deviation()[2, 0, 0]
    assert (np.abs(tally.bias()[1:, 0]) < 3.5 * tally.deviation()[1:, 0] / 300**0.5).all()


def test_clusters_may_differ_by_class_and_a_small_budget_is_refused(province):
    plan, _ = tried(province, 2, spacing=1500, plots=[6, 3], plot_spacing=[100], slope_limits=[15])
    drawn = plan.draw(np.random.default_rng(1))
    assert [np.bincount(drawn.cluster[drawn.stratum == at]).max() for at in (0, 1)] == [6, 3]
    with pytest.raises(InputError, match="two clusters in each stratum"):
        tried(province, 2, spacing=1500, volume_classes=3, crew_days=2)


def test_the_semivariance_of_averaged_noise_rises_in_a_line_to_its_variance():
    noise = np.random.default_rng(4).normal(0, 1, (404, 404))
    values = np.lib.stride_tricks.sliding_window_view(noise, (4, 4)).sum(axis=(2, 3)) / 4
    values[::50, ::50] = 500
    curve = semivariogram(values, np.ones(values.shape, dtype=int), np.arange(1, 7))[1]
    assert curve == pytest.approx([0.25, 0.5, 0.75, 1, 1, 1], rel=0.15)


def test_the_band_ratio_model_finds_its_coefficients():
    ratios = np.random.default_rng(6).uniform(0.4, 1.4, (2, 50))
    model = VolumeModel.fit(ratios, np.exp(7 - 2 * ratios[0] - 1.5 * ratios[1]))
    assert [*model.coefficients, model.explained] == pytest.approx([7, -2, -1.5, 1])


def test_gaps_get_their_own_classs_distribution():
    classes = np.repeat([1, 2, 3], 4000)
    values = np.random.default_rng(7).normal(classes * 100, classes * 5.0)
    values[::2] = values[classes == 3] = np.nan
    assert fill_gaps(values, classes) == [3]
    assert [values[4000:8000:2].mean(), values[4000:8000:2].std()] == pytest.approx([200, 10], abs=0.7)
