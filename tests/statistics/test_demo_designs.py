import pytest

from tests.statistics.demo_designs import DESIGNS, Landscape

UNSAFE = "intensified with no allowance, random"


@pytest.fixture(scope="module")
def landscape(tmp_path_factory):
    with Landscape(tmp_path_factory.mktemp("maps")) as made:
        yield made


@pytest.mark.parametrize("design", [design for design in DESIGNS if design != UNSAFE])
def test_each_way_to_draw_is_unbiased_on_the_demo_and_its_interval_covers(landscape, design):
    _, bias_in_standard_errors, coverage, _ = landscape.bias_and_coverage(design, samples=100)
    assert abs(bias_in_standard_errors) < 3
    # Three standard errors of the simulation below 95%.
    assert coverage > 0.885


def test_adding_plots_only_where_the_labels_varied_is_biased_downwards(landscape):
    assert landscape.bias_and_coverage(UNSAFE, samples=100)[1] < -3
