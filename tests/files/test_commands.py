import csv
import subprocess
import sys

import pytest

from estimation import DesignKind
from qaqc import Rule
from sbae_web.cli import options
from tests.helpers import row_of

POINTS = "plot_id,point_id,zone,cover\n1,1,n,forest\n1,2,n,crop\n2,1,n,forest\n3,1,s,crop\n4,1,s,forest\n"
ESTIMATE = ("estimate", "a.csv", "--labels", "cover", "--area", "100")


def forest(result):
    return row_of(result["rows"], "area", class_="forest", domain=None)["estimate"]


def test_the_options_offer_every_design_and_rule():
    assert (set(options.DESIGNS), set(options.RULES)) == (set(DesignKind), set(Rule))


def test_spellings_of_ids_headers_and_classes_are_merged(sbae):
    sbae.write(
        "a.csv",
        POINTS.replace("1,2,n", "1.0,2,n").replace("2,1,n,forest", "2,1,n, FOREST").replace("plot_id", "Plot ID"),
    )
    assert forest(sbae.result(*ESTIMATE)) == 62.5


def test_long_ids_stay_exact_and_shortened_ones_are_refused(sbae):
    sbae.write("a.csv", "id,cover\n90071992547409920,forest\n90071992547409921,crop\n")
    assert forest(sbae.result(*ESTIMATE)) == 50
    sbae.write("a.csv", "id,cover\n9.0072E+16,forest\n9.0072E+16,crop\n")
    assert "cut this id short" in sbae.refusal(*ESTIMATE)


def test_where_warns_only_when_whole_plots_go(sbae):
    sbae.write("a.csv", POINTS)
    north, first_points = sbae.result(*ESTIMATE, "--where", "zone=N"), sbae.result(*ESTIMATE, "--where", "point_id=1")
    assert (forest(north), forest(first_points)) == (75, 75)
    assert "--by" in north["warnings"][0]
    assert "--by" not in " ".join(first_points["warnings"])


def test_a_plot_file_gives_strata_and_shows_unlabelled_plots(sbae):
    sbae.write("a.csv", POINTS)
    sbae.write("plots.csv", "plotid,stratum\n4,y\n3,y\n2,x\n1,x\n5,y\n")
    sbae.write("strata.csv", "stratum,pixels\nx,1\ny,4\n")
    result = sbae.result(*ESTIMATE, "--plots", "plots.csv", "--strata", "strata.csv")
    assert forest(result) == pytest.approx(20 * 0.75 + 80 * 0.5)
    assert "By stratum: y 1." in result["warnings"][0]
    sbae.write("plots.csv", "plotid,stratum\n4,y\n2,x\n1,x\n")
    assert "row 5, column “plot_id”: Plot 3 is not in plots.csv" in sbae.refusal(*ESTIMATE, "--plots", "plots.csv")


def test_a_repeated_point_counts_once_unless_it_differs(sbae):
    sbae.write("a.csv", POINTS + "1,1,n,forest\n")
    assert forest(sbae.result(*ESTIMATE)) == 62.5
    sbae.write("a.csv", POINTS + "1,1,n,crop\n")
    assert "has other labels in row 2" in sbae.refusal(*ESTIMATE)


def test_a_flag_voids_one_interpretation(sbae):
    sbae.write("a.csv", "plotid,email,flagged,cover\n1,a,TRUE,forest\n1,b,false,crop\n2,a,false,forest\n")
    assert forest(sbae.result(*ESTIMATE)) == 50


def test_two_files_are_two_interpretations_matched_by_id(sbae):
    sbae.write("a.csv", "plotid,sampleid,cover\n1,10,forest\n2,11,crop\n")
    sbae.write("b.csv", "PLOT_ID,SAMPLE_ID,Cover \n2,77,forest\n1,78,forest\n")
    rows = sbae.result("agreement", "a.csv", "b.csv", "--labels", "cover")["rows"]
    assert row_of(rows, "cell", date="cover", first="crop", second="forest")["estimate"] == 0.5


def test_csv_keeps_a_formula_as_text_and_the_table_shows_figures(sbae):
    sbae.write("a.csv", POINTS.replace("crop", "=1+1"))
    rows = list(csv.DictReader(sbae.run(*ESTIMATE, "--format", "csv")[1].out.splitlines()))
    assert {row["class"]: row["estimate"] for row in rows} == {"'=1+1": "37.5", "forest": "62.5"}
    assert "62.5000" in sbae.run(*ESTIMATE)[1].out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--confidence", "95"), "between 0 and 1"),
        (("--area", "nan"), "above zero"),
        (("--design", "stratified"), "size of each stratum"),
        (("--strata", "none.csv"), "none.csv cannot be opened"),
        (("--where", "zone=x"), "No row meets"),
        (("--by", "cover"), "Plot 1 has “crop” here but “forest”"),
        (("--missing", "forest", "crop"), "at least two plots"),
    ],
)
def test_bad_options_are_refused_in_words(sbae, options, words):
    sbae.write("a.csv", POINTS)
    assert words in sbae.refusal(*ESTIMATE, *options)


def test_the_commands_on_files_write_nothing(sbae, monkeypatch):
    sbae.write("a.csv", POINTS)
    monkeypatch.setenv("SBAE_HOME", str(sbae.folder / "home"))
    subprocess.run([sys.executable, "-m", "sbae_web", *ESTIMATE], check=True, capture_output=True)
    assert [path.name for path in sbae.folder.iterdir()] == ["a.csv"]
