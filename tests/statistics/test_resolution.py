import pytest

from estimation import DesignKind, InputError, Strata
from qaqc import Rule, estimate_areas
from qaqc.readings import Readings
from qaqc.resolution import resolve
from tests.helpers import labels_from, row_of


def standing(rule, *readings):
    """The weight of each (point, trajectory) of one plot."""
    labels = labels_from(*(("p", author, text) for author, text in readings))
    if rule == Rule.FIRST:
        plots = Readings(labels).resolved(rule).plots
        names = ["".join(labels.classes[code] for code in steps) for steps in plots.steps]
        return {name: share for name, share in zip(names, plots.table.toarray()[0], strict=True) if share}
    resolution, found = resolve(labels, rule), {}
    for row, weight in zip(resolution.rows, resolution.weight, strict=True):
        key = (labels.point[row], "".join(labels.classes[code] for code in labels.codes[row]))
        found[key] = found.get(key, 0) + weight
    return found, resolution.unresolved_points


def test_first_fills_no_gap_from_the_second():
    assert standing(Rule.FIRST, ("a", "FF F-"), ("b", "CC CC")) == {"FF": 1}


@pytest.mark.parametrize("void", ["FF FF!", "F- --"])
def test_first_passes_over_a_void_reading(void):
    assert standing(Rule.FIRST, ("a", void), ("b", "CC CG")) == {"CC": 0.5, "CG": 0.5}


def test_majority_makes_no_transition_that_nobody_saw():
    # Date by date the majority would be F then C.
    found, unresolved = standing(
        Rule.MAJORITY, ("a", "FF"), ("b", "CC"), ("c", "FG"), ("d", "GC"), ("e", "FF"), ("f", "CC")
    )
    assert (0, "FC") not in found
    assert found[0, "FF"] == pytest.approx(1 / 3)
    assert unresolved == 1


def test_majority_asks_the_expert_before_the_panel_and_only_where_it_must():
    readings = ("a", "FF FF FF"), ("b", "FF CC CC"), ("consensus", "GG GG GG"), ("expert", "CG CG --")
    assert standing(Rule.MAJORITY, *readings) == ({(0, "FF"): 1, (1, "CG"): 1, (2, "GG"): 1}, 0)


def test_a_later_ruling_supersedes_an_earlier():
    assert standing(Rule.EXPERT, ("a", "FF"), ("expert", "CC"), ("Expert", "GG")) == ({(0, "GG"): 1}, 0)


def test_proportion_ignores_rulings():
    found = standing(Rule.PROPORTION, ("a", "FF FF"), ("b", "CC -C"), ("expert", "GG GG"))
    assert found == ({(0, "FF"): 0.5, (0, "CC"): 0.5, (1, "FF"): 1}, 0)


def test_three_dates_give_each_step_and_the_whole_period():
    labels = labels_from(("1", "a", "FCF FFF"), ("2", "a", "FFC"))
    rows = estimate_areas(labels, design=DesignKind.SRS, area=100).rows
    lost = {
        (row["date_from"], row["date_to"]): row["estimate"] for row in rows if (row["from"], row["to"]) == ("F", "C")
    }
    assert lost == {("t1", "t2"): 25, ("t2", "t3"): 50, ("t1", "t3"): 50}
    assert row_of(rows, "net_change", date_from="t2", date_to="t3", class_="F")["estimate"] == -25


def test_plots_without_labels_are_counted_by_stratum():
    readings = [(plot, "a", "FF") for plot in "1245"]
    labels = labels_from(*readings, ("3", "a", "FF!"), plots=tuple("1234567"))
    result = estimate_areas(labels, design=DesignKind.STRATIFIED, strata=Strata.from_names("xxxyyyy", {"x": 1, "y": 3}))
    assert "3 of 7. By stratum: x 1, y 2." in result.warnings[0]


def test_a_stratified_sample_read_as_simple_random_is_warned_of():
    labels = labels_from(*((str(plot), "a", "FF") for plot in range(60)))
    even, uneven = (Strata.from_names("xy" * 30, {"x": size, "y": 50}) for size in (50, 2))
    assert "stratified design" not in estimate_areas(labels, design=DesignKind.SRS, strata=even).warnings[0]
    assert "stratified design" in estimate_areas(labels, design=DesignKind.SRS, strata=uneven).warnings[0]


def test_a_design_with_strata_needs_them():
    with pytest.raises(InputError, match="size of each stratum"):
        estimate_areas(labels_from(("1", "a", "F"), ("2", "a", "C")), design=DesignKind.POST_STRATIFIED)
