import io
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.helpers import CASES, read_case, row_of, write_geotiff

STOCKS = "class,stock,se,root_shoot,unit\nForest,200,10,0.25,t/ha\ncrop,0,0,0,t/ha\n"
EMISSIONS = "estimate l.csv --labels 2020 2024 --area 10 --area-unit km2 --stocks s.csv"


def case(sbae, name):
    shutil.copytree(CASES / f"inventory-{name}", sbae.folder, dirs_exist_ok=True)
    return read_case(f"inventory-{name}")["args"]


def edit(sbae, name, change):
    change(pd.read_csv(sbae.folder / name)).to_csv(sbae.folder / name, index=False)


@pytest.mark.parametrize(
    ("name", "file", "change", "words"),
    [
        ("poisson", "plots.csv", lambda t: t.replace(0.3409, 34.09), "row 2, column “probability”"),
        ("poisson", "plots.csv", lambda t: t.replace(264.32, None), "The cell is empty"),
        ("poisson", "plots.csv", lambda t: pd.concat([t, t[:1]]), "with replacement, keep every row"),
        ("poisson", "plots.csv", lambda t: t.assign(design="with-replacement"), "drawn by the with-replacement"),
        ("two-phase-clusters", "strata.csv", lambda t: t.rename(columns={"count": "area"}), "first-phase count"),
        ("domain-pi", "plots.csv", lambda t: t[t.stratum != "b"], "with a value: b. Measure more"),
        ("poisson", "plots.csv", lambda t: t.assign(unit=np.where(t.plot_id > 3, "t/ha", "kg/ha")), "kg/ha"),
        ("domain-nested", "intersections.csv", lambda t: t.replace(572, 500), "stratum a add up to 936"),
        ("domain-nested", "intersections.csv", lambda t: t.rename(columns={"units": "area"}), "units are mixed"),
        ("domain-nested", "plots.csv", lambda t: t[(t.stratum != "b") | (t.forest_type == "wet")], "b × dry"),
        ("strip-ratio", "strips.csv", lambda t: t[t.strip != 4], "plots but no size: 4"),
        (
            "strip-post-stratified",
            "strata.csv",
            lambda t: t.replace(38758, 100),
            "more units than there are in all, in: z1",
        ),
        (
            "two-phase-clusters",
            "plots.csv",
            lambda t: t.assign(stratum=["buffer", *t.stratum[1:]]),
            "several strata: 1",
        ),
    ],
)
def test_bad_input_is_refused_by_name(sbae, name, file, change, words):
    arguments = case(sbae, name)
    edit(sbae, file, change)
    assert words in sbae.refusal(*arguments)


@pytest.mark.parametrize(
    ("name", "file", "change", "words"),
    [
        ("domain-pi", "plots.csv", lambda t: t.replace(40.04, -9999), "down to -9999"),
        ("domain-pi", "plots.csv", lambda t: t.assign(cluster=t.plot_id // 4), "“cluster” was not used"),
        ("domain-pi", "plots.csv", lambda t: t.assign(probability=1 / t.plot_id), "“probability” was not used"),
        ("domain-pi", "strata.csv", lambda t: t.rename(columns={"units": "area_km2"}), "sizes in “area_km2”"),
        ("strip-ratio", "strips.csv", lambda t: t.assign(predicted_total=t.predicted_total / 40), "mean prediction"),
    ],
)
def test_doubtful_input_is_warned_of(sbae, name, file, change, words):
    arguments = case(sbae, name)
    assert words not in str(sbae.result(*arguments)["warnings"])
    edit(sbae, file, change)
    assert words in str(sbae.result(*arguments)["warnings"])


def test_strata_that_a_simple_design_passes_over_are_warned_of(sbae):
    found = sbae.result(*case(sbae, "domain-pi"), "--design", "srs")
    assert "“stratum” was not used" in found["warnings"][0] and "only the total area" in found["warnings"][1]
    assert "simple random" in found["notes"][0] and "times the count of units" in str(found["notes"])


def test_an_unknown_allocation_and_too_few_units_are_explained(sbae):
    arguments = case(sbae, "domain-pi")
    edit(sbae, "plots.csv", lambda t: t.assign(forest_type=["rare", *t.forest_type[1:]]))
    assert "do not vary: rare" in str(sbae.result(*arguments)["notes"])
    assert "than the region has" in sbae.refusal("inventory", "plots.csv", "--value", "biomass", "--units", "5")


def test_probabilities_are_checked_against_the_units_and_scaled_to_an_area(sbae):
    arguments = case(sbae, "poisson")
    plain = sbae.result(*arguments)["rows"]
    units, mean = round(row_of(plain, "area")["estimate"]), row_of(plain, "mean")
    assert not sbae.result(*arguments, "--units", str(units + 9))["warnings"]
    assert "probabilities imply" in sbae.result(*arguments, "--units", str(units * 3))["warnings"][0]
    scaled = sbae.result(*arguments, "--area", "50")
    total = row_of(scaled["rows"], "total")
    assert (total["estimate"], total["se"]) == pytest.approx((50 * mean["estimate"], 50 * mean["se"]))
    assert row_of(scaled["rows"], "mean") == pytest.approx(mean) and not scaled["warnings"]


def test_drawn_units_have_no_total_row_and_one_decimal_mark(sbae):
    sbae.write("u.csv", "id;size\n1;1,5\n2;-2,25\nTotal;-0,75\n")
    printed = sbae.run("draw-units", "u.csv", "--size", "2", "--seed", "1")[1]
    assert printed.out.splitlines() == ["id,size,design,probability", "1,1.5,srs,1.0", "2,-2.25,srs,1.0"]
    assert "is a total" in printed.err


def test_an_option_that_would_be_passed_over_is_refused(sbae):
    assert "no use for: --cluster" in sbae.refusal(*case(sbae, "poisson"), "--cluster", "plot_id")


def test_one_stratum_gives_equation_7_and_only_units_correct_the_variance(sbae):
    sbae.write("p.csv", "id,kind,y,x\n1,a,1,1\n2,A ,3,1\n3,a,8,2\n4,b,5,1\n5,b,6,3\n6,c,9,2\n7,b,,1\n")
    command = "inventory p.csv --value y --by kind --per x"
    finite, plain = (sbae.result(*f"{command} {size}".split()) for size in ("--units 12", "--area 12"))
    assert row_of(finite["rows"], "mean", domain="a")["se"] ** 2 == pytest.approx((1 / 3 - 1 / 6) * 13)
    assert row_of(plain["rows"], "mean", domain="a")["se"] ** 2 == pytest.approx(13 / 3)
    assert row_of(plain["rows"], "mean", domain="c")["se"] is None
    assert row_of(plain["rows"], "ratio", domain="b")["estimate"] == pytest.approx(11 / 4)
    assert "plain sample means" in plain["notes"][-1] and "no value were left out: 1." in plain["warnings"][0]


def test_plots_of_unequal_clusters_weigh_equally(sbae):
    sbae.write("p.csv", "cluster,y\n1,2\n1,4\n1,6\n2,10\n3,1\n3,7\n")
    mean = row_of(sbae.result("inventory", "p.csv", "--value", "y", "--cluster", "cluster")["rows"], "mean")
    # Cochran's ratio-to-size estimator.
    assert (mean["estimate"], mean["se"] ** 2) == pytest.approx((5, ((-3) ** 2 + 5**2 + (-2) ** 2) / 2 / 3 / 2**2))


@pytest.mark.parametrize("form", [[], ["--yates-grundy"]])
def test_joint_probabilities_of_a_simple_sample_give_its_variance(sbae, form):
    sbae.write("p.csv", "id,probability,y\na,0.6,1\nb,0.6,5\nc,0.6,12\n")
    sbae.write("j.csv", "first,second,probability\na,b,0.3\nc,a,0.3\nb,c,0.3\n")
    arguments = ["inventory", "p.csv", "--value", "y", "--joint", "j.csv", *form]
    assert row_of(sbae.result(*arguments)["rows"], "total")["se"] ** 2 == pytest.approx(25 * 0.4 * 31 / 3)
    sbae.write("j.csv", "first,second,probability\na,b,0.3\nc,a,0.3\n")
    assert "b + c" in sbae.refusal(*arguments)


def test_two_maps_give_the_sizes_of_the_cells(sbae):
    write_geotiff(sbae.folder / "s.tif", np.repeat([1, 2], [30, 10]).reshape(1, 40, 1).repeat(40, 2).astype("uint8"))
    write_geotiff(sbae.folder / "d.tif", np.repeat([[[7, 0]]], [5, 15], 2).repeat(20, 1).astype("int16"), degrees=2e-4)
    cells = {(0.5, 0.5): 10, (3, 0.5): 20, (0.5, 3.5): 50, (3, 3.5): 100}
    rows = [f"{10 + x / 1000},{1 - y / 1000},{mean + sign}" for (x, y), mean in cells.items() for sign in (-1, 1)]
    sbae.write("p.csv", "\n".join(["lon,lat,mass", *rows]))
    rows = sbae.result("inventory", "p.csv", "--value", "mass", "--strata", "s.tif", "--domain-map", "d.tif")["rows"]
    assert [row_of(rows, "mean", domain=name)["estimate"] for name in "70"] == pytest.approx([20, 40], rel=1e-4)
    assert row_of(rows, "area", domain="7")["estimate"] == pytest.approx(111.3 * 442.3 / 1e4, rel=2e-3)
    edit(sbae, "p.csv", lambda t: t.assign(zone="x"))
    command = ["inventory", "p.csv", "--value", "mass", "--strata", "s.tif"]
    assert "“zone” was not used" in sbae.result(*command, "--stratum", "zone")["warnings"][0]
    write_geotiff(sbae.folder / "d.tif", np.full((1, 19, 20), 7, "int16"), degrees=2e-4)
    assert "d.tif has no class for" in sbae.refusal(*command, "--domain-map", "d.tif")


def test_a_model_fitted_to_cells_finds_an_exact_law(sbae):
    cells = pd.DataFrame({"strip": np.repeat([1, 2, 3], [6, 9, 12]), "height": np.arange(1.0, 28)})
    cells.to_csv(sbae.folder / "c.csv", index=False)
    cells.assign(y=3 * cells.height**1.5)[::3].to_csv(sbae.folder / "p.csv", index=False)
    command = "inventory p.csv --value y --cluster strip --cells c.csv --predictors log(height) --total-clusters 9"
    rows = sbae.result(*command.split())["rows"]
    assert row_of(rows, "coefficient", term="log(height)")["estimate"] == pytest.approx(1.5)
    assert row_of(rows, "total")["estimate"] == pytest.approx(3 * 3 * (cells.height**1.5).sum())


def test_units_drawn_in_proportion_to_their_value_give_its_exact_total(sbae):
    sbae.write("u.csv", "id,size\n" + "".join(f"{n},{n}\n" for n in [*range(1, 30), 900]))
    command = "draw-units u.csv --size 6 --design with-replacement --proportional-to size --seed 4"
    drawn = sbae.run(*command.split())[1].out
    assert pd.read_csv(io.StringIO(drawn)).probability.iloc[-1] == 1
    sbae.write("p.csv", drawn)
    total = row_of(
        sbae.result("inventory", "p.csv", "--value", "size", "--design", "with-replacement")["rows"], "total"
    )
    assert (total["estimate"], total["se"]) == pytest.approx((1335, 0), abs=1e-6)


def test_emissions_from_a_table_of_stocks_are_in_the_bundle(sbae):
    sbae.write("l.csv", "id,2020,2024\n1,forest,crop\n2,forest,forest\n3,crop,crop\n4,forest,forest\n")
    sbae.write("s.csv", STOCKS)
    rows = sbae.result(*EMISSIONS.split(), "--bundle", "b.zip")["rows"]
    assert row_of(rows, "emissions_per_year")["estimate"] == pytest.approx(250 * 200 * 1.25 * 0.47 * 44 / 12 / 4)
    assert sbae.run("verify", "b.zip")[0] == 0
    sbae.write("s.csv", STOCKS.replace("0,t/ha", "0,tC/ha"))
    assert "units are mixed" in sbae.refusal(*EMISSIONS.split())
    sbae.write("s.csv", STOCKS.replace("crop", "grass"))
    assert "no carbon stock: crop" in sbae.refusal(*EMISSIONS.split())
    sbae.write("s.csv", STOCKS.replace("0.25", "25"))
    assert "write 0.24 for 24 percent" in sbae.refusal(*EMISSIONS.split())


def test_the_unit_of_emissions_must_be_that_of_the_strata(sbae):
    sbae.write("l.csv", "id,stratum,2020,2024\n1,a,forest,crop\n2,a,forest,forest\n")
    sbae.write("s.csv", STOCKS)
    command = EMISSIONS.replace("--area 10", "--strata t.csv").split()
    for header, more, words in (
        ("area_ha", [], "are in ha"),
        ("area_ha", ["--area", "1000"], "are in ha"),
        ("pixels", [], "Add --area"),
    ):
        sbae.write("t.csv", f"stratum,{header}\na,1000\n")
        assert words in sbae.refusal(*command, *more)
    for sizes, more in (("area_km2\na,10", []), ("area_ha\na,1000", ["--area", "10"])):
        sbae.write("t.csv", f"stratum,{sizes}\n")
        tonnes = row_of(sbae.result(*command, *more)["rows"], "emissions")["estimate"]
        assert tonnes == pytest.approx(500 * 250 * 0.47 * 44 / 12)
