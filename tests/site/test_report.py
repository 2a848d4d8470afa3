"""The report in each of its forms, and the audit bundle."""

import io
import json
import re
import zipfile

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from sbae_web.jobs import runner
from sbae_web.labelling.models import Interpretation
from sbae_web.projects.models import LegendClass
from sbae_web.reports.downloads import FILES
from tests.helpers import row_of
from tests.site.team import Team

AWKWARD = "<b>$x^{$ & =1"


def text_of_pdf(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def assert_verifies(sbae, content):
    (sbae.folder / "b.zip").write_bytes(content)
    code, output = sbae.run("verify", "b.zip")
    assert code == 0, output.err


def test_the_pdf_gives_the_figures_and_the_runs_own_settings(cleared):
    cleared.post("ali", "new-activity", name=AWKWARD, chosen=["1-2"])
    run = cleared.estimate(rule="majority", confidence="0.9", design="post-stratified")
    text = text_of_pdf(cleared.file_of(run, "report.pdf"))
    assert f"{AWKWARD} 2018 – 2024 300.0" in text
    for words in ("90% interval", "follows the majority", "(1 − Wₕ) / n²", "18 degrees of freedom", "Provisional"):
        assert words in text
    assert AWKWARD not in cleared.get("ali", "estimate", run.number).text


def test_an_estimate_is_provisional_until_every_reading_is_done(cleared):
    assert "Readings still to do: 2." in cleared.get("ali", "estimate", cleared.estimate().number).text
    cleared.label_all("ben")
    assert "Provisional" not in cleared.get("ali", "estimate", cleared.estimate().number).text


@pytest.mark.parametrize(
    ("language", "settings"),
    [
        ("en", {"dates": ["t2"], "design": "srs"}),
        ("es", {"protocol": "proportions", "interpolate": "on"}),
        ("fr", {"protocol": "dominance", "hierarchy": "Cropland", "rule": "expert"}),
        ("pt", {"design": "two-phase", "area": 0.5}),
    ],
)
def test_every_form_of_the_report_can_be_had(cleared, sbae, language, settings):
    LegendClass.objects.filter(code="forest").update(name=AWKWARD)
    cleared.label_all("ben")
    run = cleared.estimate(**settings)
    cleared.client("ali").post("/language/", {"language": language})
    files = {name: cleared.file_of(run, name) for name in FILES}
    assert AWKWARD in text_of_pdf(files["report.pdf"])
    assert len(json.loads(files["rows.json"])["rows"]) == len(run.rows)
    assert CalamineWorkbook.from_filelike(io.BytesIO(files["workbook.xlsx"])).get_sheet_by_index(0).height > 10
    charts = re.findall(r'<img src="([^"]*/charts/[^"]*)"', cleared.get("ali", "estimate", run.number).text)
    assert len(charts) >= 3
    assert all(b"<svg" in cleared.client("ali").get(address).content for address in charts)
    assert_verifies(sbae, files["bundle.zip"])


def test_a_bundle_is_of_the_labels_as_they_were(sampled, sbae):
    offers = sampled.label_all("ana", "forest", "cropland")
    run = sampled.estimate()
    before = unzipped(sampled.file_of(run, "bundle.zip"))
    sampled.save("ana", offers[0], "other")
    sampled.label_all("ben")
    sampled.upload("strata", "stratum,area\nhills,1\nlowland,2\n")
    assert unzipped(sampled.file_of(run, "bundle.zip")) == before
    assert_verifies(sbae, sampled.file_of(run, "bundle.zip"))


def test_an_anonymous_bundle_has_no_names_or_places(cleared, sbae):
    run, private = cleared.estimate(), r"\bana\b|plot-1|10\.013"
    assert len(set(re.findall(private, str(unzipped(cleared.file_of(run, "bundle.zip")).values())))) == 3
    anonymous = cleared.file_of(run, "anonymous-bundle.zip")
    assert not re.findall(private, " ".join(unzipped(anonymous).values()))
    assert_verifies(sbae, anonymous)


def test_recorded_image_dates_are_interpolated_from(cleared, sbae):
    taken = {"t1": {"acquired": "2016-07-02"}, "t2": {"acquired": "2028-07-02"}}
    Interpretation.objects.update(imagery=taken)
    run = cleared.estimate(interpolate="on")
    assert row_of(run.rows, "interpolated_net_change", class_="forest")["estimate"] == pytest.approx(-300 * 6 / 12)
    assert_verifies(sbae, cleared.file_of(run, "bundle.zip"))


def test_the_same_plots_in_another_project_give_the_bias(cleared, sbae):
    other = Team(name="On other imagery")
    other.add_plots(20)
    other.label_all("ana")
    run = cleared.estimate(against=other.project.pk)
    assert row_of(run.rows, "bias_transition", from_="forest", to="cropland")["estimate"] == pytest.approx(300)
    assert "also read in “On other imagery”" in cleared.get("ali", "estimate", run.number).text
    assert_verifies(sbae, cleared.file_of(run, "anonymous-bundle.zip"))
    other.join("ali", "interpreter")
    refusal = cleared.client("ali").post(
        cleared.url("api:estimates"), {"against": other.project.pk}, content_type="application/json"
    )
    assert refusal.status_code == 400


def test_two_runs_are_compared(cleared):
    first, second = cleared.estimate(), cleared.estimate(area=1100)
    page = cleared.get("ali", "compare-estimates", second.number, **{"with": first.number}).text
    assert all(words in page for words in ("1,100.0 ha", "+30.0", "10.0%"))
    assert "Resolution rule" not in page


def test_the_api_starts_an_estimate_and_gives_its_rows(cleared):
    def start(**wishes):
        return cleared.client("ali").post(cleared.url("api:estimates"), wishes, content_type="application/json")

    assert "Unknown keys: t9" in start(dates=["t9"]).text
    assert "no such setting" in start(rul="expert").text
    started = start(rule="proportion", protocol="dominance")
    assert (started.status_code, started.json()["state"]) == (202, "queued")
    runner.run(cleared.project.runs.get().job_id)
    answer = cleared.get("ali", "api:estimate", 1).json()
    assert row_of(answer["rows"], "dominance_net_change", class_="forest")["estimate"] == pytest.approx(-300)
    assert cleared.get("ali", "api:estimate-file", 1, "report.pdf").content.startswith(b"%PDF")
