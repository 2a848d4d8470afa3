from itertools import product

import numpy as np
import pytest

from estimation import InputError
from estimation.allocation import Allocator, Expectations, Method
from estimation.selection import hilbert_index
from tests.helpers import row_of
from tests.statistics.simulated_designs import TABLE_3

FAO = Expectations.of_shares(TABLE_3[:, 0], TABLE_3[:, 1:2], np.ones(3))


def test_fao_table_3(sbae):
    sbae.write("h.csv", "stratum,area,proportion\nloss,0.0037,0.72864\nopen,0.2835,0.00001\nforest,0.7128,0.00217\n")
    rows = sbae.result("allocate", "h.csv", "--size", "870", "--method", "neyman")["rows"]
    assert [row["estimate"] for row in rows[:3]] == [40, 22, 808]
    assert row_of(rows, "proportion")["se"] == pytest.approx(0.00121, abs=5e-6)


def test_fao_table_4():
    found = [FAO.pooled().se(np.array([870])), FAO.se(870 * TABLE_3[:, 0])]
    found += [FAO.se(np.array([199, 211, forest])) for forest in (460, 560, 660, 760)]
    assert 100 * np.ravel(found) == pytest.approx([0.221, 0.162, 0.155, 0.141, 0.130, 0.121], abs=6e-4)


def test_a_minimum_is_taken_from_the_other_strata():
    assert Allocator(FAO, Method.NEYMAN, minimum=40).allocate(870).tolist() == [40, 40, 790]
    assert Allocator(FAO, Method.EQUAL).allocate(10).tolist() == [4, 3, 3]
    with pytest.raises(InputError, match="from 120"):
        Allocator(FAO, Method.NEYMAN, minimum=40).allocate(119)


def test_a_margin_is_met_for_every_class_with_no_plot_to_spare():
    expected = Expectations.of_shares(np.array([1.0]), np.array([[0.5, 0.2]]), np.ones(1))
    # n = 1.96^2 (1 - p) / (p margin^2), for the rarer class.
    assert Allocator(expected, Method.NEYMAN).for_margin(0.1).tolist() == [1537]


def test_no_allocation_within_the_budget_beats_the_optimal_one():
    expected = Expectations.of_shares(np.array([20.0, 80]), np.array([[0.5], [0.1]]), np.array([9.0, 1]))
    found = Allocator(expected, Method.OPTIMAL).for_budget(270)
    best = min(expected.se(np.array(n))[0] for n in product(range(1, 30), range(1, 262)) if 9 * n[0] + n[1] <= 270)
    assert found @ expected.costs <= 270
    assert expected.se(found)[0] < 1.015 * best


def test_the_curve_visits_every_cell_by_single_steps():
    cells = np.array(list(product(range(32), repeat=2)))
    index = hilbert_index(*cells.T)
    assert sorted(index) == list(range(1024))
    assert (np.abs(np.diff(cells[np.argsort(index)], axis=0)).sum(axis=1) == 1).all()
