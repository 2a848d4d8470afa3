import io
import json
import zipfile

import pytest
from django.apps import apps

from sbae_web.audit.verification import verify
from sbae_web.jobs import runner
from sbae_web.projects.models import Change, Project
from sbae_web.transfer.archived import LEFT_OUT, WAYS, archived_models, rows_of
from tests.site.team import Team
from tests.site.test_additions import drawn, raster  # noqa: F401
from tests.site.test_exports import disputed  # noqa: F401
from tests.site.test_exports import rows_of as csv_rows
from tests.site.test_sampling import step
from tests.site.test_two_phases import draw, gridded, screen  # noqa: F401
from tests.site.test_two_phases import step as grid_step


def archive_of(team):
    team.post("sam", "exports", archive="")
    runner.run(job := team.project.jobs.latest("pk").pk)
    return team.get("sam", "export-file", job).getvalue()


def contents(team):
    history = [row | {"revision": ""} for row in csv_rows(team.export("history"))]
    counts = {model: rows_of(team.project, model).count() for model in archived_models()}
    # The log goes on in the copy, with who joined it.
    counts[Change] = list(Change.objects.filter(project=team.project).exclude(topic="members").values_list("text"))
    return history, team.export("plots"), counts


def rewritten(content, name, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(out, "w") as target:
        for entry in source.namelist():
            target.writestr(entry, change(source.read(entry)) if entry == name else source.read(entry))
    return out.getvalue()


def test_every_model_is_archived_or_left_out_on_purpose():
    ours = {
        model._meta.label_lower for model in apps.get_models(True) if model._meta.app_config.name.startswith("sbae_web")
    }
    assert {label for label in ours if not label.startswith("accounts.")} == {*WAYS, *LEFT_OUT}


def test_labels_history_and_estimates_are_identical_in_the_copy(disputed, tmp_path):  # noqa: F811
    team, other = disputed, Team()
    other.add_plots(4)
    other.label_all("ben", "cropland")
    team.post("eva", "plot-history", team.project.plots.get(key="plot-1").pk, discuss="")
    team.upload("labels", "plot_id,point_id,email,2018\nplot-2,1,zed,other\n", points_are_grid=True)
    team.project.sources.create(kind="xyz", name="Paid", url="https://example.org/{z}/{x}/{y}?k={key}", key="s3cret")
    run, before, original = team.estimate(rule="expert", against=other.project.pk), contents(team), team.project
    content = archive_of(team)
    with zipfile.ZipFile(io.BytesIO(content)) as packed:
        assert not any(b"s3cret" in packed.read(name) for name in packed.namelist())
    page = team.drop({"archive.zip": content})
    assert team.project != original
    assert "ana (interpreter)" in page.text
    assert "keys again: Paid" in page.text
    assert contents(team) == before
    assert team.project.runs.get().rows == run.rows
    (tmp_path / "bundle.zip").write_bytes(team.file_of(run, "bundle.zip"))
    assert verify(tmp_path / "bundle.zip") == len(run.rows)
    assert team.estimate(rule="expert", against=other.project.pk).rows == run.rows
    assert team.project.uploads.last().file.read().endswith(b"zed,other\n")
    team.post("sam", "withdraw-import", team.project.batches.get().pk)
    assert original.assignments.filter(holder__name="zed").exclude(current=None).exists()
    team.join("ana", "interpreter")
    assert team.next("ana") is None
    assert len(team.get("ana", "my-plots").context["rows"]) == 4


def test_plots_can_be_added_to_the_copy_of_a_drawn_sample(drawn):  # noqa: F811
    drawn.drop({"archive.zip": archive_of(drawn)})
    step(drawn, "design", keep="")
    assert [row["labelled"] for row in drawn.get("sam", "design-allocation").context["form"].rows()] == [20, 20]


def test_a_screened_grid_goes_on_in_the_copy(gridded):  # noqa: F811
    screen(gridded, 40)
    grid_step(gridded, "grid-subsample", basis=" screening", count=3)
    before = contents(gridded)
    gridded.drop({"archive.zip": archive_of(gridded)})
    assert contents(gridded) == before
    draw(gridded, 15)
    assert gridded.project.plots.filter(in_sample=True, screening__isnull=False).count() == 15


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("manifest.json", lambda text: json.dumps(json.loads(text) | {"format": 99}), "from a later sbae"),
        ("manifest.json", lambda text: text.replace(b"sbae project", b"sbae backup"), "sbae restore"),
        ("tables/labelling.interpretation.jsonl", lambda text: b"".join(text.splitlines(True)[:-1]), "is damaged"),
        ("tables/projects.plot.jsonl", lambda text: text.replace(b'"plot-1"', b'"plot-0"'), "is damaged"),
        ("tables/projects.stratum.jsonl", lambda text: text[:-9], "is damaged"),
    ],
)
def test_a_faulty_archive_makes_nothing(cleared, name, change, words):
    assert words in cleared.drop({"archive.zip": rewritten(archive_of(cleared), name, change)}).text
    assert Project.objects.count() == 1
