import csv
import io
import json
from collections import Counter

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from sbae_web.files.reader import read_table
from tests.helpers import row_of
from tests.site.team import Team
from tests.site.test_from_files import estimate, sample_export

ODD = ["=1+1", "'=kept", "@a", "-5", "+", 'a,"b"\nc', "007", "NA", "12345678901234567891", "été"]


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.fixture
def disputed(db):
    """Each of 4 plots is cleared for Ana and stable for Ben. The first has a ruling, and Ana revised the last."""
    team = Team(duplicate_percent=100)
    team.add_plots(4)
    offers = team.label_all("ana", "forest", "cropland")
    team.save("ana", offers[-1], "forest", "other", comment="=second look")
    team.label_all("ben")
    team.post_labels("eva", team.url("plot", team.project.plots.get(key="plot-0").pk), "wetlands", comment="why")
    return team


@pytest.mark.parametrize("format", ["csv", "xlsx", "geojson", "gpkg"])
def test_labels_and_plots_come_back_in_each_format_with_the_same_estimates(disputed, format):
    before = {rule: disputed.estimate(rule=rule).rows for rule in ("first", "expert")}
    files = {f"{table}.{format}": disputed.export(table, format) for table in ("plots", "labels")}
    disputed.adopt(files | {"areas.csv": "stratum,area\nhills,300\nlowland,700\n"})
    for rule, rows in before.items():
        after = estimate(disputed, rule=rule).rows
        for row in filter(lambda row: row["quantity"] == "transition" and row["estimate"], rows):
            again = row_of(after, "transition", from_=row["from"], to=row["to"])
            assert (again["estimate"], again["se"]) == pytest.approx((row["estimate"], row["se"]))


@pytest.mark.parametrize("format", ["csv", "xlsx", "geojson", "gpkg"])
def test_odd_text_cannot_run_and_comes_back_unchanged(team, format, tmp_path):
    text = io.StringIO()
    csv.writer(text).writerows(
        [["id", "lon", "lat", "=note"], *([f"-p{n}", 10, -1, cell] for n, cell in enumerate(ODD))]
    )
    team.upload("plots", text.getvalue())
    stored = list(team.project.plots.order_by("pk").values_list("key", "attributes"))
    content, other = team.export("plots", format), Team()
    if format == "csv":
        cells = {cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"))) for cell in row}
        assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-5", "-1.0"}
    other.upload("plots", content, f"plots.{format}", stratum="")
    assert [
        (key, own["=note"]) for key, own in other.project.plots.order_by("pk").values_list("key", "attributes")
    ] == [(key, own["=note"]) for key, own in stored]
    assert [own["=note"] for _, own in stored] == [cell.removeprefix("'") for cell in ODD]


def test_history_has_every_revision_and_resolved_labels_give_the_estimate(disputed, sbae):
    history = rows_of(disputed.export("history"))
    assert Counter((row["interpreter"], row["stands"]) for row in history) == {
        ("ana", "true"): 16,
        ("ana", "false"): 4,
        ("ben", "true"): 16,
        ("eva", "true"): 4,
    }
    resolved = rows_of(content := disputed.export("resolved", rule="expert", name="ali"))
    assert {(row["plot_id"] == "plot-0", row["part_of_plot"]) for row in resolved} == {(True, "0.25"), (False, "0.125")}
    assert sum(row["2024"] == "wetlands" for row in resolved) == 4
    assert {row["labelled_by"] for row in rows_of(disputed.export("resolved"))} == {"ana"}
    assert content.startswith(b"\xef\xbb\xbf")


def test_points_lie_where_interpreters_see_them(sampled):
    offer = sampled.next("ana")["plot"]
    features = json.loads(sampled.export("points", "geojson"))["features"]
    assert len(features) == 80
    assert {(point["lon"], point["lat"]) for point in offer["points"]} < {
        tuple(each["geometry"]["coordinates"]) for each in features
    }


def test_a_sample_export_goes_out_as_it_came(team):
    team.adopt({"ceo.csv": sample_export()}, meaning_2="Trees")
    came, went = (
        sorted(rows_of(content), key=lambda row: (row["sampleid"], row["email"]))
        for content in (sample_export().encode(), team.export("ceo-samples"))
    )
    assert len(came) == len(went)
    for ours, theirs in zip(went, came, strict=True):
        lost = {name: cell for name, cell in theirs.items() if ours[name.strip()].lstrip("'") != cell}
        assert float(ours["lon"]) == float(lost.pop("lon"))
        # An unvisited plot has no interpretation that could keep this.
        assert set(lost) <= {"sample_geom", *["sample_internal_id"] * (not theirs["email"])}


def test_labels_made_here_survive_the_sample_export_layout(disputed):
    def labels():
        rows = rows_of(disputed.export("ceo-samples"))
        return sorted((row["plotid"], row["sampleid"], row["email"], row["role"], row["Land use 2024"]) for row in rows)

    before = labels()
    disputed.adopt({"ceo.csv": disputed.export("ceo-samples")})
    assert labels() == before
    assert {row[-1] for row in before} == {"Forest land", "Cropland", "Other land", "Wetlands"}


def test_the_upload_layout_has_whole_numbers_for_ids(sampled):
    plots, points = (rows_of(sampled.export(f"ceo-{table}")) for table in ("plots", "points"))
    assert plots[1] == {"LON": "10.001", "LAT": "0.9", "PLOTID": "2", "sbae_id": "plot-1", "stratum": "hills"}
    assert [(row["PLOTID"], row["SAMPLEID"]) for row in points[3:5]] == [("1", "4"), ("2", "5")]
    assert "only as CSV" in sampled.post("sam", "exports", table="ceo-plots", format="xlsx").text


def test_a_full_sheet_goes_on_in_the_next_and_is_read_whole(sampled, monkeypatch, tmp_path):
    monkeypatch.setattr("sbae_web.files.writers.SHEET_ROWS", 7)
    (path := tmp_path / "plots.xlsx").write_bytes(sampled.export("plots", "xlsx"))
    assert read_table(path).column("plot_id").cells() == [f"plot-{n}" for n in range(20)]


def test_the_dates_of_the_images_are_exported(sampled):
    sampled.project.sources.create(kind="xyz", name="Mosaic", date=sampled.project.dates.last(), acquired="2024-03-01")
    sampled.save("ana", sampled.next("ana"))
    row = rows_of(sampled.export("labels"))[0]
    assert (row["image 2024"], row["image date 2024"], row["image date 2018"]) == ("Mosaic", "2024-03-01", "")


def test_the_api_imports_and_exports_and_a_file_is_only_its_makers(team):
    def send(content, **choices):
        body = {"kind": "plots", "file": SimpleUploadedFile("p.csv", content), "choices": json.dumps(choices)}
        return team.client("sam").post(team.url("api:imports"), body)

    assert "Unknown keys: colour" in send(b"code,lon,lat\n1,2,3\n", colour="red").text
    assert send(b"code,lon,lat\n1,2,3\n").json() == {"choices": {"plot": ["This field is required."]}}
    assert "row 2, column “lat”" in send(b"code,lon,lat\n1,2,300\n", plot="code").json()["faults"][0]
    assert send(b"code,lon,lat\n1,2,3\n", plot="code").json()["outcome"] == ["Plots added: 1. Already known: 0."]
    job = team.client("ali").post(team.url("api:exports"), {"table": "plots"}).json()["id"]
    assert team.get("ali", "api:job", job).json()["state"] == "done"
    assert rows_of(team.get("ali", "api:job-file", job).getvalue())[0]["lat"] == "3.0"
    assert team.get("sam", "api:job-file", job).status_code == 404
    assert (
        team.client("ali").post(reverse("api:exports", args=[team.project.pk]), {"table": "archive"}).status_code == 403
    )
