import csv
import io
from collections import Counter

import numpy as np
import pytest

from sbae_web.files.class_maps import open_map
from sbae_web.files.nesting import write_nested
from tests.helpers import row_of, write_geotiff

LABELS = ("labels.csv", "--labels", "2018", "2024")


def table(sbae, *arguments):
    code, output = sbae.run(*arguments)
    assert code == 0, output.err
    return list(csv.DictReader(io.StringIO(output.out)))


def test_stratify_merges_leaves_out_and_buffers(sbae):
    pixels = np.ones((1, 10, 10), "uint8")
    pixels[0, 4, 4], pixels[0, 0], pixels[0, 9] = 2, 3, 4
    write_geotiff(sbae.folder / "m.tif", pixels, west=500_000, north=1000, degrees=30, crs="EPSG:32633")
    naming = ("stratify", "m.tif", "--name", "1=stable", "3=stable", "2=loss", "4=")
    rows = sbae.result(*naming, "--change", "loss", "--buffer", "30", "--output", "s.tif")["rows"]
    assert {row["name"]: row["pixels"] for row in rows} == {"stable": 85, "stable · ≤ 30 m": 4, "loss": 1}
    assert [row["pixels"] for row in sbae.result("strata", "s.tif")["rows"]] == [row["pixels"] for row in rows]
    assert "is an input too" in sbae.refusal(*naming, "--output", "m.tif")
    assert "Unknown keys: 7" in sbae.refusal(*naming, "7=x", "--output", "s.tif")


def test_intensify_gives_an_allocation_from_which_other_plots_are_drawn(sbae):
    write_geotiff(sbae.folder / "m.tif", np.repeat([1, 2], 5000).astype("uint8").reshape(1, 100, 100))
    sbae.write("first.csv", "stratum,plots\n1,10\n2,10\n")
    first = table(sbae, "draw", "m.tif", "--allocation", "first.csv", "--seed", "1")
    lost = [row["plot_id"] for row in first if row["stratum"] == "2"][:5]
    lines = (f"{row['plot_id']},{row['stratum']},F,{'C' if row['plot_id'] in lost else 'F'}\n" for row in first)
    sbae.write("labels.csv", "id,stratum,2018,2024\n" + "".join(lines))
    sbae.write("strata.csv", "stratum,area\n1,50\n2,50\n")
    asked = ("intensify", *LABELS, "--strata", "strata.csv", "--target", "F>*=20")
    # s^2 is 5/18, so the stratum needs 1.96^2 (5/18) / (0.2 x 0.5)^2 = 106.7 plots.
    sbae.write("more.csv", sbae.run(*asked, "--no-allowance", "--format", "csv")[1].out)
    more = table(sbae, "draw", "m.tif", "--allocation", "more.csv", "--seed", "1", "--after", "20")
    assert Counter(row["stratum"] for row in more) == {"2": 97}
    assert more[0]["plot_id"] == "21"
    assert not {row["lon"] for row in more} & {row["lon"] for row in first}
    assert row_of(sbae.result(*asked)["rows"], "allocation", stratum="1")["estimate"] > 0
    assert "Unknown keys: G" in sbae.refusal(*asked, "--target", "G=10")


def test_a_subsample_of_a_scored_grid_is_estimated_in_two_phases(sbae):
    changed = np.arange(2000) % 10 == 0
    scores = np.where(changed, 80, np.arange(2000) % 2)
    lines = (
        f"p{n},{10 + n % 50 / 1e3},{n // 50 / 1e3},{scores[n]},{int(changed[n]) if n < 300 else ''}\n"
        for n in range(2000)
    )
    sbae.write("grid.csv", "id,lon,lat,score,seen\n" + "".join(lines))
    asked = ("subsample", "grid.csv", "--size", "120", "--seed", "3", "--sizes", "sizes.csv")
    for basis in (("--probability", "score"), ("--predictors", "score", "lat", "--train", "seen")):
        plots = table(sbae, *asked, *basis)
        assert len({row["plot_id"] for row in plots}) == 120
        lines = (f"{row['plot_id']},{row['stratum']},{changed[int(row['plot_id'][1:])]}\n" for row in plots)
        sbae.write("labels.csv", "id,stratum,lost\n" + "".join(lines))
        result = sbae.result(
            "estimate", "labels.csv", "--labels", "lost", "--strata", "sizes.csv", "--design", "two-phase"
        )
        found = row_of(result["rows"], "area", class_="True")
        assert found["ci_low"] < 0.1 < found["ci_high"] < 0.125
    assert "must hold numbers, but has: p0" in sbae.refusal(*asked, "--probability", "id")
    assert "must hold 1 for change" in sbae.refusal(*asked, "--predictors", "lat", "--train", "score")


def test_in_uniform_plots_one_point_is_quickest(sbae):
    lines = (f"{plot},{point},F,{'FC'[plot % 2]}\n" for plot in range(40) for point in range(9))
    sbae.write("labels.csv", "id,point,2018,2024\n" + "".join(lines))
    times = ("--point-seconds", "2", "--plot-seconds", "10")
    rows = sbae.result("plot-study", *LABELS, "--target", "C=10", *times)["rows"]
    assert row_of(rows, "variance_between")["estimate"] == pytest.approx(10 / 39)
    assert [row_of(rows, name)["estimate"] for name in ("variance_within", "quickest_points")] == [0, 1]
    # CV^2 is 40/39, and Student's t is 1.966.
    assert row_of(rows, "seconds", points="9")["estimate"] == 397 * 18 + 396 * 10


def test_parts_of_two_strata_never_share_a_name(tmp_path):
    earlier = write_geotiff(tmp_path / "a.tif", np.array([[[1, 1, 2, 2]]], "uint8"), nodata=0)
    newer = write_geotiff(tmp_path / "b.tif", np.array([[[0, 1, 0, 1]]], "uint8"), nodata=0)
    with open_map(earlier, "") as old, open_map(newer, "") as new:
        parts = write_nested(old, {1: "F", 2: "F · loss"}, new, {1: "loss"}, tmp_path / "c.tif", equal_chances=False)
    assert [(part.name, part.parent) for part in parts] == [
        ("F", "F"),
        ("F · loss (3)", "F"),
        ("F · loss", "F · loss"),
        ("F · loss (2)", "F · loss"),
    ]
