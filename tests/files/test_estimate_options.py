"""Each expected figure is counted by hand from the rows above it."""

import numpy as np
import pytest

from tests.helpers import row_of, write_geotiff

TWO_DATES = ("estimate", "s.csv", "--labels", "2010", "2020", "--area", "100")


def write_points(sbae, header, plots, name="s.csv"):
    """A plot is a text with a word for each point, and in it a letter for each further column."""
    rows = (f"{n},{at},{','.join(word)}\n" for n, plot in enumerate(plots) for at, word in enumerate(plot.split()))
    sbae.write(name, f"plot_id,point_id,{header}\n" + "".join(rows))


def estimate_of(result, quantity, **keys):
    return row_of(result["rows"], quantity, **keys)["estimate"]


def test_shifting_cultivation_counts_twice_unless_only_the_first_time_is_asked_for(sbae):
    write_points(sbae, "2000,2005,2010,2020", ["FCFC", "FFFC", "CFFF", "CCCF", "CFCC"])
    result = sbae.result(
        *("estimate", "s.csv", "--labels", "2000", "2005", "2010", "2020", "--area", "100"),
        *("--activity", "all=F>C", "--activity", "first=F>*", "--activity", "regrowth=*>F"),
        *("--first-time", "first", "--ages", "regrowth"),
    )
    whole, last = {"date_from": "2000", "date_to": "2020"}, {"date_from": "2010", "date_to": "2020"}
    assert estimate_of(result, "activity", activity="all", **whole) == pytest.approx(80)
    assert estimate_of(result, "activity", activity="first", **whole) == pytest.approx(60)
    assert estimate_of(result, "activity", activity="first", **last) == pytest.approx(20)
    rate = row_of(result["rows"], "activity_rate", activity="all", **whole)
    assert (rate["estimate"], rate["se"]) == pytest.approx((4, 5 * np.std([2, 1, 0, 0, 1], ddof=1) / 5**0.5))
    ages = {row["date_to"]: row["estimate"] for row in result["rows"] if row["quantity"] == "age_class"}
    assert ages == pytest.approx({"2005": 20, "2010": 0, "2020": 20})


def test_a_class_that_was_never_seen_has_an_upper_bound(sbae):
    write_points(sbae, "2010,2020", ["FF"] * 100)
    row = row_of(sbae.result(*TWO_DATES, "--classes", "mine")["rows"], "transition", from_="F", to="mine")
    # R: qbeta(0.975, 0.5, 100.5)
    assert (row["estimate"], row["ci_high"], row["rare_high"]) == pytest.approx((0, 0, 2.474527), rel=1e-5)


def test_dominance_flips_a_plot_on_a_small_change_and_misses_a_large_one(sbae):
    write_points(sbae, "2010,2020", ["FF FF FC" + " CC" * 7, "FF " * 3 + "FC " * 7])
    result = sbae.result(*TWO_DATES, "--dominance", "30", "--hierarchy", "F")
    assert estimate_of(result, "transition", from_="F", to="C") == pytest.approx(40)
    assert estimate_of(result, "dominance_transition", from_="F", to="C") == pytest.approx(50)
    assert estimate_of(result, "dominance_area", date="2010", class_="F") == pytest.approx(100)


def test_plot_proportions_give_net_change_only_and_say_so(sbae):
    sbae.write("s.csv", "plot_id,2010:F,2010:C,2020:F,2020:C\n1,80,20,50,50\n2,0.2,0.8,0.3,0.7\n")
    result = sbae.result(*TWO_DATES)
    row = row_of(result["rows"], "net_change", class_="F")
    assert (row["estimate"], row["se"]) == pytest.approx((-10, 20))
    assert {row["quantity"] for row in result["rows"]} == {"area", "net_change"}
    assert "net change only" in " ".join(result["warnings"])
    assert "no activities" in sbae.refusal(*TWO_DATES, "--activity", "loss=F>C")
    assert "were scaled" not in " ".join(result["warnings"])
    sbae.write("s.csv", "plot_id,2010:F,2010:C,2020:F\n1,80,20,100\n2,20,80,30\n")
    assert "2020 do not sum to 1 or 100, and were scaled: 3." in " ".join(sbae.result(*TWO_DATES)["warnings"])


def test_a_stray_full_stop_that_makes_a_class_is_pointed_out(sbae):
    sbae.write("s.csv", "plot_id,2010,2020\n1,forest,forest.\n2,forest,crop\n")
    assert "counted apart: forest, forest." in " ".join(sbae.result(*TWO_DATES)["warnings"])


def test_shares_move_along_a_line_to_the_target_dates(sbae):
    sbae.write("s.csv", "plot_id,2010,2020,a,b\n1,F,C,2008,2028\n2,F,C,,\n")
    result = sbae.result(*TWO_DATES, "--image-dates", "a", "b")
    assert estimate_of(result, "interpolated_area", date="2010", class_="F") == pytest.approx((90 + 100) / 2)
    assert estimate_of(result, "interpolated_net_change", class_="F") == pytest.approx((-50 - 100) / 2)
    assert "out of order: 1" in " ".join(result["warnings"])


def test_the_bias_against_other_imagery_is_a_paired_t_interval(sbae):
    write_points(sbae, "2010,2020", ["FC FC", "FC FF", "FF FF", "FC FC"])
    write_points(sbae, "2010,2020", ["FC FF", "FF FF", "FF FF", "FC FC", "FC FC"], "other.csv")
    row = row_of(sbae.result(*TWO_DATES, "--against", "other.csv")["rows"], "bias_transition", from_="F", to="C")
    # R: t.test(c(100, 50, 0, 100), c(50, 0, 0, 100), paired = TRUE)
    assert (row["estimate"], row["ci_low"], row["ci_high"]) == pytest.approx((25, -20.93466, 70.93466))


def test_a_thin_stratum_is_merged_only_when_asked(sbae):
    write_points(sbae, "2010,2020,stratum", ["FFa", "FCa", "FFb", "CCc", "CCc"])
    sbae.write("h.csv", "stratum,area\na,50\nb,10\nc,40\n")
    assert "merge" in sbae.refusal(*TWO_DATES, "--strata", "h.csv")
    result = sbae.result(*TWO_DATES, "--strata", "h.csv", "--merge", "a", "B")
    assert estimate_of(result, "transition", from_="F", to="C") == pytest.approx(20)
    assert "nowhere" in sbae.refusal(*TWO_DATES, "--strata", "h.csv", "--merge", "b", "nowhere")


def test_one_omission_in_a_large_stratum_is_pointed_out(sbae):
    write_points(sbae, "2010,2020,stratum", ["FCa"] * 20 + ["FFa"] * 20 + ["FCb"] + ["FFb"] * 39)
    sbae.write("h.csv", "stratum,area\na,2\nb,98\n")
    result = sbae.result(*TWO_DATES, "--strata", "h.csv", "--variance-shares")
    small, large = 2**2 * 0.25 / 39, 98**2 * (39 / 1600) / 39
    keys = {"of": "transition", "from_": "F", "to": "C", "stratum": "b"}
    assert estimate_of(result, "variance_share", **keys) == pytest.approx(large / (small + large))
    assert estimate_of(result, "se_if_doubled", **keys) == pytest.approx((small + large / 2) ** 0.5)
    assert "large stratum “b” (1 of 40) carry 71%" in " ".join(result["warnings"])


def test_a_geotiff_gives_the_strata_and_their_ground_areas(sbae):
    write_geotiff(sbae.folder / "map.tif", np.array([[[1, 2, 2, 2]]], dtype="uint8"), north=0.01, degrees=0.01)
    sbae.write("s.csv", "id,lon,lat,use\n1,10.002,.005,F\n2,10.004,.005,F\n3,10.02,.005,F\n4,10.03,.005,C\n")
    arguments = ("estimate", "s.csv", "--labels", "use", "--strata", "map.tif")
    # At the equator a degree is 111,319.5 m wide and 110,574.3 m high.
    pixel = 1113.195 * 1105.743 / 10_000
    assert estimate_of(sbae.result(*arguments), "area", class_="F") == pytest.approx(2.5 * pixel, rel=1e-5)
    sbae.write("s.csv", "id,lon,lat,use\n1,10.002,.005,F\n2,11,.005,F\n")
    assert "row 3" in sbae.refusal(*arguments)


def test_doubtful_dates_and_options_are_pointed_out(sbae):
    def warnings(*arguments):
        return " ".join(sbae.result(*arguments)["warnings"])

    sbae.write("s.csv", "plot_id,2010,2020,2025,a,b\np,F,C,C,2015-06-01,2015-06-11\nq,F,F,F,2010,2020\n")
    assert "Check their dates: p." in warnings(*TWO_DATES, "--image-dates", "a", "b")
    assert "reversed" in warnings("estimate", "s.csv", "--labels", "2020", "2010")
    assert "not an area" in warnings("estimate", "s.csv", "--labels", "2010", "2020", "2025", "--activity", "kept=F>F")
    assert "without --dominance" in sbae.refusal(*TWO_DATES, "--hierarchy", "F")


def test_a_plots_image_dates_are_the_mean_of_its_points(sbae):
    sbae.write("s.csv", "plot_id,2010,2020,a,b\n1,F,C,2010,2020\n1,F,C,2000,2030\n2,F,F,,\n")
    result = sbae.result(*TWO_DATES, "--image-dates", "a", "b")
    assert estimate_of(result, "interpolated_net_change", class_="C") == pytest.approx(100 * (10 / 20) / 2)
