import numpy as np
import pytest

from estimation import Activity, Design, DesignKind, InputError, Stocks, Strata, estimate_emissions
from estimation.inventory import Joint
from qaqc import Options, estimate_areas
from tests.helpers import labels_from, row_of

CO2 = 44 / 12
PLAIN = {"classes": "FCG", "means": [200, 10, 30], "root_shoot": [0] * 3, "root_shoot_se": [0] * 3}


def stocks(errors=(0, 0, 0), **changes):
    return Stocks(**PLAIN | {"covariance": np.diag(np.square(errors)).tolist(), "are_carbon": True} | changes)


def rows_for(readings, stocks, **options):
    options = Options(stocks=stocks, **options)
    return estimate_areas(labels_from(*readings), design=DesignKind.SRS, area=1000, options=options).rows


def plots(*texts):
    return [(str(at), "ana", text) for at, text in enumerate(texts)]


@pytest.mark.parametrize(
    "kind", [DesignKind.STRATIFIED, DesignKind.POST_STRATIFIED, DesignKind.TWO_PHASE, "second map"]
)
def test_the_covariance_gives_the_variance_of_any_sum(kind):
    random, strata = np.random.default_rng(1), Strata.from_names("aab" * 10, {"a": 70, "b": 30})
    second = Strata.from_names("xy" * 15, {"x": 1, "y": 2})
    design = Design(DesignKind.STRATIFIED, strata, post_strata=second) if kind == "second map" else Design(kind, strata)
    values, weights = random.random((30, 3)), random.normal(size=3)
    assert weights @ design.covariance(values) @ weights == pytest.approx(design.mean(values @ weights).variance[0])


def test_a_shared_stock_counts_once():
    areas = Joint(np.array([30.0, 10]), np.zeros((2, 2)), 99)
    found = estimate_emissions(stocks((20, 0, 0)), [("F", "C"), ("F", "G")], areas)
    assert (found.value, found.se) == pytest.approx(((30 * 190 + 10 * 170) * CO2, 40 * 20 * CO2))


def test_sampling_error_is_that_of_each_plots_own_tonnes():
    rows = rows_for(plots("FC FF", "FG FC", "FF FF", "GF CC", "CC CC"), stocks(), years=[2020, 2024])
    tonnes = np.array([190, 170 + 190, 0, -170, 0]) / 2 * CO2 * 1000
    found = row_of(rows, "emissions")
    assert (found["estimate"], found["se"]) == pytest.approx((tonnes.mean(), tonnes.std(ddof=1) / 5**0.5))
    assert row_of(rows, "emissions_per_year")["ci_high"] == pytest.approx(found["ci_high"] / 4)
    shares = [row["estimate"] for row in rows if row["quantity"] == "emissions_variance_share"]
    assert shares == [pytest.approx(1), None, 0]


def test_activities_follow_their_definition_and_their_sum_counts_a_change_once():
    activities = [Activity("first", [("F", "C")], first_time_only=True), Activity("any", [("F", "C"), ("F", "G")])]
    rows = rows_for(plots("FCFC", "FFFG", "FFFF", "CCCC"), stocks(), activities=activities)
    whole = {
        row["activity"]: row["estimate"]
        for row in rows
        if row["quantity"] == "emissions" and row["date_from"] + row["date_to"] == "t1t4"
    }
    assert whole == pytest.approx(
        {"first": 190 * CO2 * 250, "any": 550 * CO2 * 250, "(all activities)": 550 * CO2 * 250}
    )


def test_the_interpreters_part_is_that_of_the_area_times_the_factor():
    twice = [(str(at), name, text) for at in range(6) for name, text in (("ana", "FC FC"), ("ben", "FF FC"))]
    rows = rows_for([*twice, ("x", "ben", "FF FF"), ("y", "ana", "FC FF")], stocks())
    area = row_of(rows, "transition", from_="F", to="C")
    assert area["interpreter_share"] > 0.1
    assert row_of(rows, "emissions")["se"] == pytest.approx(area["se_total"] * 190 * CO2)
    assert row_of(rows, "emissions_variance_share", of="interpreters")["estimate"] == pytest.approx(
        area["interpreter_share"]
    )


def test_both_intervals_match_a_plain_simulation():
    random, count = np.random.default_rng(5), 200_000
    covariance, area_covariance = [[144, 12, 0], [12, 4, 0], [0, 0, 9]], np.array([[9, -3], [-3, 4.0]])
    given = stocks(
        covariance=covariance, root_shoot=[0.24, 0.1, 0], root_shoot_se=[0.03, 0.01, 0], are_carbon=False,
        carbon_fraction=0.47, carbon_fraction_se=0.01, hectares=100,
    )  # fmt: skip
    found = estimate_emissions(given, [("F", "C"), ("F", "G")], Joint(np.array([50.0, 20]), area_covariance, 10**6))
    biomass = random.multivariate_normal(PLAIN["means"], covariance, count) * (
        1 + random.normal([0.24, 0.1, 0], [0.03, 0.01, 0], (count, 3))
    )
    lost = (random.multivariate_normal([50, 20], area_covariance, count) * (biomass[:, :1] - biomass[:, 1:])).sum(
        axis=1
    )
    tonnes = lost * 100 * random.normal(0.47, 0.01, count) * CO2
    assert (found.value, found.se) == pytest.approx((tonnes.mean(), tonnes.std()), rel=0.01)
    ends = np.quantile(tonnes, [0.025, 0.975])
    assert np.quantile(found.draws, [0.025, 0.975]) == pytest.approx(ends, rel=0.01)
    assert found.interval == pytest.approx(ends, rel=0.015)


def test_a_class_with_no_stock_is_refused_by_name():
    with pytest.raises(InputError, match="no carbon stock: Grass"):
        rows_for(plots("FC", "FG"), stocks(classes="FCX"), titles={"G": "Grass"})
