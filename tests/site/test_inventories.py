import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from sbae_web.jobs import runner
from sbae_web.labelling.models import Interpretation
from tests.helpers import CASES, assert_holds_case, read_case, row_of
from tests.site.team import Team, as_bytes, filled_in
from tests.site.test_archive import archive_of

FIELD_PLOTS = "plot_id,class,biomass\n1,Forest land,180\n2,Forest land,220\n3,cropland,8\n4,cropland,12\n"
CLEARED = {"root_shoot-forest": 0.2, "root_shoot-cropland": 0}


def analysed(team, plots, others=None, **changes):
    files = [SimpleUploadedFile(name, as_bytes(content)) for name, content in (others or {}).items()]
    page = team.post("ali", "inventories", plots=SimpleUploadedFile("plots.csv", as_bytes(plots)), others=files)
    return team.answer(page, "ali", **{"unit": "t/ha", "confidence": "0.95"} | changes)


def labelled_team():
    """Of 12 plots with equal chances, 3 were cleared and 4 were never forest."""
    team = Team(duplicate_percent=0)
    team.add_plots(12)
    for classes in [("forest", "cropland")] * 3 + [("forest",)] * 5 + [("cropland",)] * 4:
        team.save("ana", team.next("ana"), *classes)
    team.estimate(design="srs", area=1200)
    return team


def emissions(team, number=1, **changes):
    page = team.post(
        "ali", "emissions", number, **filled_in([team.get("ali", "emissions", number).context["form"]]) | changes
    )
    if page.redirect_chain:
        runner.run(team.project.runs.first().job_id)
    return page


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("domain-pi", {}),
        ("domain-nested", {}),
        ("poisson", {}),
        ("strip-ratio", {"total_clusters": 60, "units": 126228}),
        ("strip-post-stratified", {"total_clusters": 60}),
        ("two-phase-clusters", {"design": "two-phase", "area": 1034911}),
    ],
)
def test_the_pages_give_the_values_computed_in_r(team, name, changes):
    files = {path.name: path.read_bytes() for path in (CASES / f"inventory-{name}").glob("*.csv")}
    page = analysed(team, files.pop("plots.csv"), files, **changes)
    assert "Which estimator, and why" in page.text
    assert_holds_case(team.get("ali", "inventory-file", 1, "rows.json").json()["rows"], read_case(f"inventory-{name}"))
    for file in ("report.pdf", "workbook.xlsx", "rows.csv"):
        assert team.get("ali", "inventory-file", 1, file).status_code == 200


def test_a_fault_can_be_mended_and_a_result_never_changes(team):
    page = analysed(team, FIELD_PLOTS, design="stratified")
    assert "needs the size of each stratum" in page.text
    assert "Forest land" in team.answer(page, "ali", design="srs").text
    again = team.answer(team.post("ali", "describe-again", 1), "ali", by="")
    assert "Forest land" not in again.text and "Forest land" in team.get("ali", "inventory", 1).text


def test_a_file_that_is_no_table_leaves_nothing(team):
    page = team.post("ali", "inventories", plots=SimpleUploadedFile("plots.csv", b"\x00\x01\x02" * 99))
    assert page.context["form"].errors and not team.project.inventories.exists()


@pytest.mark.django_db
def test_the_projects_plots_can_be_the_first_phase():
    team = labelled_team()
    keys = list(Interpretation.objects.order_by("pk").values_list("assignment__plot__key", flat=True))
    rows = [f"{keys[at]},{mass}" for at, mass in ((0, 4), (11, 4), (3, 100), (7, 100))]
    analysed(team, "\n".join(["plot_id,biomass", *rows]), design="two-phase", first_phase=1)
    mean = row_of(team.project.inventories.get().rows, "mean")
    assert (mean["estimate"], mean["se"] ** 2) == pytest.approx(((500 + 28) / 12, 5 / 12 * 7 / 12 * 96**2 / 11))


@pytest.mark.django_db
def test_emissions_join_the_report_the_bundle_and_the_archive(sbae):
    team = labelled_team()
    analysed(team, FIELD_PLOTS)
    team.upload("labels", "plot_id,t1,t2\nplot-1,wetlands,wetlands\n")
    assert emissions(team, **CLEARED).redirect_chain
    run = team.project.runs.get(number=2)
    found = row_of(json.loads(team.file_of(run, "rows.json"))["rows"], "emissions")
    assert (found["estimate"], found["unit"]) == (pytest.approx(300 * (240 - 10) * 0.47 * 44 / 12), "t CO2")
    assert "118,910" in PdfReader(io.BytesIO(team.file_of(run, "report.pdf"))).pages[0].extract_text()
    (sbae.folder / "b.zip").write_bytes(team.file_of(run, "bundle.zip"))
    assert sbae.run("verify", "b.zip")[0] == 0
    assert (
        "413.6" not in team.get("ali", "estimate", 1).text
        and "413.6" in team.get("ali", "compare-estimates", 2, **{"with": 1}).text
    )

    before = team.project
    team.drop({"project.zip": archive_of(team)})
    assert team.project != before and team.project.runs.get(number=2).rows == run.rows
    assert "200.0" in team.answer(team.post("ali", "describe-again", 1), "ali").text


@pytest.mark.django_db
def test_missing_and_mixed_stocks_are_refused_by_name():
    team = labelled_team()
    analysed(team, FIELD_PLOTS)
    assert "Write 0 for none" in emissions(team).text
    assert "unlike Inventory 1: Forest land (t/ha)" in emissions(team, unit="tC/ha", **CLEARED).text
    assert "no carbon stock: Cropland" in emissions(team, **CLEARED | {"source-cropland": ""}).text
    assert "write 0.24 for 24 percent" in emissions(team, **CLEARED | {"root_shoot-forest": 24}).text
    assert team.project.runs.count() == 1
    team.estimate(design="srs", area=1200, protocol="proportions")
    assert "need transitions" in emissions(team, 2, **CLEARED).text and team.project.runs.count() == 2


@pytest.mark.django_db
def test_the_projects_areas_never_go_under_another_unit():
    team = labelled_team()
    form = {"design": "srs", "rule": "first", "confidence": "0.95", "dates": ["t1", "t2"], "unit": "km2"}
    for area in ("", 1000):
        assert "give the total area in km2" in team.post("ali", "estimates", **form, area=area).text
    assert "were scaled" not in str(team.estimate(**form, area=10).warnings)
    assert "were scaled" in str(team.estimate(**form, area=990).warnings)


@pytest.mark.django_db
def test_an_inventorys_link_proposes_that_inventory():
    team = labelled_team()
    analysed(team, FIELD_PLOTS)
    emissions(team, **CLEARED)
    page = analysed(team, FIELD_PLOTS.replace("cropland", "fields"), unit="tC/ha")
    assert team.url("emissions", 2) + "?inventory=2" in page.text
    form = team.get("ali", "emissions", 2, inventory=2).context["form"]
    names = ("source-forest", "source-cropland", "unit", "root_shoot-forest")
    assert [form[name].value() for name in names] == ["2-0", "", "tC/ha", 0.2]


def test_field_plots_are_drawn_from_a_table(team):
    units = SimpleUploadedFile("u.csv", b"id,size\n" + b"".join(b"%d,1\n" % n for n in range(20)))
    lines = team.post("ali", "draw-units", units=units, design="srs", size=5, seed=1).text.splitlines()
    assert len(lines) == 6 and lines[1].endswith(",srs,0.25")


@pytest.mark.parametrize("design", ["srs", "with-replacement"])
def test_the_design_that_was_drawn_is_proposed(team, design):
    page = analysed(team, f"biomass,design,probability\n1,{design},0.1\n3,{design},0.1\n")
    assert page.context["inventory"].answers["design"] == design and "The design is" in page.text


@pytest.mark.parametrize(("unit", "words", "is_done"), [("kg/ha", 1, False), ("bags", 1, True), ("Mg/ha", 0, True)])
def test_the_files_unit_must_be_the_one_chosen(team, unit, words, is_done):
    page = analysed(team, f"biomass,unit\n1,{unit}\n3,{unit}\n")
    assert ("t/ha was chosen" in page.text, bool(page.context["inventory"].finished)) == (words, is_done)
