import csv
import io
import shutil

import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from sbae_web.common.forms import NumbersField
from sbae_web.jobs import runner
from sbae_web.simulator.arrays import folder_of
from sbae_web.simulator.chunks import Chunks
from tests.helpers import row_of
from tests.simulated_maps import SPEEDS, write_maps
from tests.site.team import filled_in

CLUSTERS = {"spacing": 700, "plots": "3", "plot_spacing": "100", "volume_classes": 2, "budgets": "4000"}


@pytest.fixture
def mapped(team, tmp_path):
    files = {role: SimpleUploadedFile(path.name, path.read_bytes()) for role, path in write_maps(tmp_path).items()}
    team.post(
        "ali",
        "new-landscape",
        **files,
        strata=SimpleUploadedFile("s.tif", (tmp_path / "classes.tif").read_bytes()),
        bands="2 3 5 6",
        measured="volume",
    )
    runner.run(team.project.landscapes.get().job_id)
    return team


def send(team, design, **changes):
    form = team.get("ali", "landscape", 1).context["form"]
    typed = filled_in([form, form.designs.management_form, *form.designs]) | {"day_cost": 100, "replicates": 60}
    typed |= {"focus": "Forest", "form-0-kind": "grid"} | {f"form-0-{name}": value for name, value in design.items()}
    return team.post("ali", "landscape", 1, **{k: v for k, v in (typed | changes).items() if v is not False})


def compare(team, design, **changes):
    page = send(team, design, **changes)
    assert page.redirect_chain, (page.context["form"].errors, page.context["form"].designs.errors)
    runner.run(team.project.simulations.first().job_id)
    return team.project.simulations.first()


def test_the_pages_give_the_commands_figures_and_every_download(mapped, sbae):
    simulation = compare(mapped, CLUSTERS | {"budgets": "4000 9000", "unstratified": "on"})
    maps = [word for name, path in write_maps(sbae.folder).items() for word in (f"--{name}", path.name)]
    options = (
        "--spacing 700 --plots 3 --plot-spacing 100 --volume-classes 2 --day-cost 100 --budget 9000 --replicates 60"
    )
    expected = row_of(sbae.result("simulate", *maps, *options.split())["rows"], "mean", domain=None, class_=None)
    assert row_of(simulation.rows, "mean", design="A · 9,000", domain=None, class_=None)["cv"] == expected["cv"]
    page = mapped.get("sam", "simulation", 1).text
    assert "A, unstratified · 4,000" in page and f"{100 * expected['cv']:.2f}%" in page
    assert b"<svg" in mapped.get("ali", "simulation-chart", 1, "error-1").content
    assert b"<svg" in mapped.get("ali", "landscape-chart", 1, "semivariogram").content
    report = PdfReader(io.BytesIO(mapped.get("ali", "simulation-file", 1, "report.pdf").content))
    assert "Error and cost" in report.pages[0].extract_text()
    assert mapped.get("ali", "simulation-file", 1, "workbook.xlsx").content.startswith(b"PK")
    assert mapped.get("ali", "design-plots", 1, 1, "gpkg").content.startswith(b"SQLite")
    assert mapped.get("ali", "design-plots", 1, 5, "gpkg").status_code == 404
    plots = mapped.get("ali", "design-plots", 1, 1, "csv").content
    assert b",'=Fields," in plots
    shutil.rmtree(folder_of(simulation.landscape))
    assert mapped.get("ali", "design-plots", 1, 1, "csv").content == plots


def test_chunks_done_elsewhere_or_abandoned_change_nothing(mapped):
    alone = compare(mapped, CLUSTERS)
    send(mapped, CLUSTERS)
    helper = Chunks(shared := mapped.project.simulations.first())
    assert helper.lay_out() == 3
    helper.take()
    helper.compute(helper.take())
    runner.run(shared.job_id)
    shared.refresh_from_db()
    assert shared.rows == alone.rows and not shared.chunks.exists()


def test_faults_are_named_and_layers_can_be_replaced(mapped):
    assert "This is needed with “Budgets”" in send(mapped, CLUSTERS, day_cost="").text
    assert "one for each of 2 classes" in send(mapped, CLUSTERS | {"plots": "3 2 1", "varies_by": "volume"}).text
    added = send(mapped, CLUSTERS, add="").context["form"].designs
    assert [(form["name"].value(), form["budgets"].value()) for form in added] == [("A", "4000"), ("B", "4000")]
    compare(mapped, CLUSTERS | {"budgets": "50"})
    assert "A: The budget pays for 0.5 crew days" in mapped.get("ali", "simulation", 1).text

    kept = filled_in([mapped.get("ali", "change-layers", 1).context["form"]])
    without = {name: value for name, value in kept.items() if name != "keep_speeds"}
    assert "This is needed with “Roads”" in mapped.post("ali", "change-layers", 1, **without).text
    mapped.post("ali", "change-layers", 1, **kept, speeds=SimpleUploadedFile("few.csv", SPEEDS[:-13].encode()))
    runner.run(mapped.project.landscapes.first().job_id)
    assert "no plot time in few.csv: 3" in mapped.get("ali", "landscape", 2).text


@pytest.mark.parametrize(
    ("design", "kind"),
    [
        (CLUSTERS | {"plots": "1"}, "two-phase"),
        ({"spacing": 1500}, "systematic"),
        ({"kind": "stratified", "size": 30, "allocation": "equal"}, "stratified"),
    ],
)
def test_a_design_becomes_a_project_that_estimates_as_the_simulator_did(mapped, design, kind):
    compare(mapped, design)
    listed = mapped.get("sam", "design-plots", 1, 1, "csv").content.decode("utf-8-sig")
    forest = {
        row["cluster"]: float(row["hectares"])
        for row in csv.DictReader(io.StringIO(listed))
        if row["map_class"] == "Forest"
    }
    mapped.post("sam", "use-design", 1, 1, here="")
    mapped.project.refresh_from_db()
    assert mapped.project.design == kind
    while offer := mapped.next("ana"):
        key = mapped.project.assignments.get(public_id=offer["assignment"]).plot.key
        mapped.save("ana", offer, "forest" if key in forest else "cropland")
    run = mapped.estimate(design=kind, area=mapped.project.area)
    area = row_of(run.rows, "area", date="2018", class_="forest", domain=None)
    assert area["estimate"] == pytest.approx(sum(forest.values()))
    assert mapped.get("ali", "estimate", run.number).status_code == 200
    assert "already has plots" in mapped.post("sam", "use-design", 1, 1, here="").text


def test_clusters_become_the_plots_of_a_new_project(mapped):
    compare(mapped, CLUSTERS | {"budgets": ""})
    page = mapped.post("sam", "use-design", 1, 1, name="Next", dates="2020 2025", legend="ipcc", duplicate_percent=10)
    assert "reach into water or off the map" in page.text
    project = page.context["project"]
    assert {3} < {len(plot.own_points) for plot in project.plots.all()} <= {1, 2, 3}
    assert sum(stratum.size for stratum in project.strata.all()) == project.plots.count()


@pytest.mark.parametrize("typed", ["100 000", "200,000", "200.000 300.000"])
def test_a_budget_with_separators_is_not_guessed_at(typed):
    with pytest.raises(forms.ValidationError, match="without separators"):
        NumbersField(forms.FloatField()).clean(typed)
    assert NumbersField(forms.FloatField()).clean("200000, 0.125 2.5") == [200_000, 0.125, 2.5]
