"""What must hold of every estimate, whatever the labels."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation import DesignKind, Strata
from qaqc import Rule, estimate_areas
from tests.helpers import labels_from, row_of

POINT = st.text("FCG", min_size=2, max_size=2)
READING = st.tuples(POINT, st.lists(st.one_of(POINT, st.just("F-")), max_size=4)).map(lambda p: " ".join([p[0], *p[1]]))


@st.composite
def campaigns(draw):
    """Readings, each plot's stratum, the stratum sizes, and the settings."""
    sizes = {name: draw(st.integers(10, 10**7)) for name in "abc"[: draw(st.integers(1, 3))]}
    strata = {f"{name}{n}": name for name in sizes for n in range(draw(st.integers(2, 5)))}
    readings = [(plot, who, draw(READING)) for plot in strata for who in ("ana", "ben")[: draw(st.integers(1, 2))]]
    settings = {"design": draw(st.sampled_from(DesignKind)), "rule": draw(st.sampled_from(Rule))}
    return readings, strata, sizes, settings | {"area": draw(st.floats(1, 1e9))}


def rows_of(labels, strata, sizes, settings):
    names = [strata[plot] for plot in labels.plots]
    domains = [str(int(plot[1:]) % 2) for plot in labels.plots]
    return estimate_areas(labels, strata=Strata.from_names(names, sizes), domains=domains, **settings).rows


@given(campaigns())
def test_the_parts_sum_to_their_wholes(campaign):
    readings, *design = campaign
    rows, area = rows_of(labels_from(*readings), *design), design[2]["area"]

    def total(quantity, **keys):
        keys = {"domain": None} | {name.rstrip("_"): value for name, value in keys.items()}
        found = [row["estimate"] for row in rows if row["quantity"] == quantity and keys.items() <= row.items()]
        assert found
        return sum(found) / area

    assert [total("area", date="t1"), total("area", date="t2"), total("net_change")] == pytest.approx([1, 1, 0])
    for name in "FCG":
        before, after = (total("area", date=date, class_=name) for date in ("t1", "t2"))
        assert [total("transition", from_=name), total("transition", to=name)] == pytest.approx([before, after])
        assert total("net_change", class_=name) == pytest.approx(after - before)
        assert sum(total("area", date="t1", class_=name, domain=part) for part in "01") == pytest.approx(before)


@given(campaigns(), st.integers(0, 99))
def test_the_order_of_plots_and_of_points_changes_nothing(campaign, seed):
    readings, strata, *design = campaign
    random = np.random.default_rng(seed)
    plots = random.permutation(list(strata)).tolist()
    moved = labels_from(*sorted(readings, key=lambda reading: plots.index(reading[0])))
    order = random.permutation(len(moved.point))
    moved = replace(
        moved, interpretation=moved.interpretation[order], point=moved.point[order], codes=moved.codes[order]
    )
    found = rows_of(moved, strata, *design)
    for row in rows_of(labels_from(*readings), strata, *design):
        twin = row_of(found, **{key: row[key] for key in ("quantity", "domain", "date", "class", "from", "to")})
        for figure in ("estimate", "se", "rare_low", "rare_high", "se_total"):
            expected = row[figure]
            if expected is not None:
                expected = pytest.approx(expected, rel=1e-6, abs=1e-7 * design[1]["area"])
            assert twin[figure] == expected
