import pytest

from tests.statistics.simulated_designs import DESIGNS, bias_and_coverage, table_3_coverage


@pytest.mark.parametrize("design", DESIGNS)
def test_each_design_is_unbiased_and_its_interval_covers(design):
    _, bias_in_standard_errors, coverage = bias_and_coverage(design, samples=800)
    assert abs(bias_in_standard_errors) < 3
    # Three standard errors of the simulation. A systematic sample's variance may err on the safe side.
    assert 0.927 < coverage <= (1 if design == "systematic" else 0.973)


def test_the_rare_class_interval_covers_where_the_standard_one_does_not():
    standard, rare = table_3_coverage(samples=4000)
    assert standard < 0.75
    assert rare >= 0.95
