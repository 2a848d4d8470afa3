import csv
import io
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from sbae_web.labelling.models import Interpretation
from sbae_web.projects.models import LegendClass
from sbae_web.reports.snapshots import Snapshot
from tests.helpers import CASES, assert_holds_case, read_case, row_of


def import_case(team, name):
    """Bring a reference case in through the pages."""
    LegendClass.objects.filter(code="settlements").delete()
    team.upload("labels", (CASES / name / "samples.csv").read_bytes(), add_classes=True)
    if (CASES / name / "strata.csv").exists():
        team.upload("strata", (CASES / name / "strata.csv").read_bytes())
    return read_case(name)


def as_in_files(rows):
    return [row | {"date": {"2018": "t1", "2024": "t2"}.get(row["date"])} for row in rows]


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("area-stratified", {}),
        ("area-5-or-49-points", {}),
        ("area-missing-labels", {}),
        ("area-post-stratified", {"design": "post-stratified"}),
        ("area-srs", {"design": "srs", "area": 1034911}),
        ("area-srs", {"design": "systematic", "area": 1034911}),
        ("area-two-phase", {"design": "two-phase", "area": 1034911}),
        *((f"rule-{rule}", {"rule": rule}) for rule in ("first", "proportion", "majority", "expert", "consensus")),
    ],
)
def test_the_site_gives_the_reference_estimates(team, name, settings):
    case = import_case(team, name)
    assert_holds_case(as_in_files(team.estimate(**settings).rows), case)


def test_the_site_gives_the_reference_agreement(team):
    case = import_case(team, "qa-agreement")
    rows = csv.DictReader(io.StringIO(team.get("sam", "agreement-csv").content.decode("utf-8-sig")))
    numbers = [row | {key: float(row[key] or "nan") for key in ("estimate", "se")} for row in rows]
    assert_holds_case(as_in_files(numbers), case)
    assert "77.4%" in team.get("sam", "agreement").text


def test_a_run_records_what_it_saw_and_never_changes(sampled):
    offers = sampled.label_all("ana", "forest", "cropland")
    run = sampled.estimate()
    page = sampled.get("ali", "estimate-file", run.number, "rows.csv").content
    used = Snapshot.unpack(bytes(run.inputs)).recipe.revisions
    assert sorted(used) == sorted(Interpretation.objects.values_list("pk", flat=True))
    sampled.save("ana", offers[0], "other")
    LegendClass.objects.filter(code="forest").update(name="Renamed")
    assert sampled.get("ali", "estimate-file", run.number, "rows.csv").content == page
    assert sampled.estimate().rows != run.rows


def test_cloud_is_no_class_and_its_points_do_not_count(sampled):
    for offer in sampled.label_all("ana", "other"):
        sampled.save(
            "ana",
            offer,
            labels={
                "land_use": {
                    "t1": ["forest", "forest", "other", "other"],
                    "t2": ["forest", "no_image", "no_image", "no_image"],
                }
            },
        )
    rows = sampled.estimate().rows
    assert row_of(rows, "area", date="2018", class_="forest")["estimate"] == pytest.approx(1000)
    assert "no_image" not in {row["class"] for row in rows}
    assert row_of(sampled.estimate(dates=["t1"]).rows, "area", class_="forest")["estimate"] == pytest.approx(500)


def test_downloads_hold_numbers_as_numbers_and_text_as_text(sampled):
    LegendClass.objects.filter(code="forest").update(name='=HYPERLINK("http://x")')
    sampled.project.name = 'Évaluation "2024"\r\nX: y'
    sampled.project.save()
    sampled.label_all("ana", "forest", "cropland")
    run = sampled.estimate()
    workbook = sampled.get("ali", "estimate-file", run.number, "workbook.xlsx")
    assert workbook["Content-Disposition"] == 'attachment; filename="evaluation-2024-x-y-estimate-1.xlsx"'
    sheets = CalamineWorkbook.from_filelike(io.BytesIO(workbook.content))
    assert sheets.get_sheet_by_name("Areas").to_python()[2][:3] == ['=HYPERLINK("http://x")', 1000, 0]
    assert sheets.get_sheet_by_name("Transitions").to_python()[2][1:3] == [0, 1000]
    assert sheets.get_sheet_by_name("Net change").to_python()[2][1] == -1000
    with zipfile.ZipFile(io.BytesIO(workbook.content)) as parts:
        assert not [name for name in parts.namelist() if b"<f>" in parts.read(name)]
    first = next(
        csv.DictReader(
            io.StringIO(sampled.get("ali", "estimate-file", run.number, "rows.csv").content.decode("utf-8-sig"))
        )
    )
    assert (first["class_name"], float(first["estimate"]), first["unit"]) == ('\'=HYPERLINK("http://x")', 1000, "ha")


def test_a_thin_stratum_stops_the_estimate_and_is_named(sampled):
    sampled.upload("labels", "plot_id,2018,2024\nplot-0,forest,forest\nplot-2,forest,forest\nplot-1,other,other\n")
    run = sampled.estimate()
    assert "single usable plot, which gives no variance: hills" in sampled.get("ali", "estimate", run.number).text
    assert sampled.get("ali", "estimate-file", run.number, "rows.csv").status_code == 404


def test_ignoring_the_projects_strata_is_warned_of(sampled):
    sampled.label_all("ana")
    assert "drawn stratum by stratum" in sampled.get("ali", "estimate", sampled.estimate(design="srs").number).text
