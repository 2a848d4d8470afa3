"""A live SQLite site's backup and a project's archive, opened on PostgreSQL."""

import threading

import pytest

from tests.deployed.installation import Installation, Web

OPEN_ARCHIVE = """
from django.core.files import File
from sbae_web.accounts.models import User
from sbae_web.transfer.services import take_in
with open({path!r}, "rb") as file:
    intake = take_in(user=User.objects.get(username="sam"), files=[File(file)])
assert intake.job.state == "done", intake.job.faults
"""
LABELS = b"plot_id,point_id,email,2018,2024,note\nextra,1,zed,forest,other,=a\nextra,2,zed,forest,other,b\n"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    site = Installation(tmp_path_factory.mktemp("source")).fill(plots=400)
    with Web(site):
        for turn in range(30):
            site.label(f"i{turn % 2}", "cropland" if turn % 3 else "forest")
        fields = {"kind": "labels", "file": ("labels.csv", LABELS), "choices": '{"add_plots": true}'}
        assert site.call("sam", "POST", "projects/1/imports/", fields=fields).json()["state"] == "done"
        yield site


def without_ids(history):
    return [line.split(b",")[:15] + line.split(b",")[16:] for line in history.splitlines()]


def test_a_backup_and_an_archive_give_the_same_labels_history_and_estimates(source, postgres, tmp_path):
    rows, history = source.estimate(), source.export("history")
    (archive := tmp_path / "archive.zip").write_bytes(source.export("archive"))
    source.run("backup", tmp_path / "backup.zip")
    copy = Installation(tmp_path / "copy", DATABASE_URL=postgres.new_database())
    assert "interpretations 31" in copy.run("restore", tmp_path / "backup.zip").stdout
    assert "is in use" in copy.run("restore", tmp_path / "backup.zip", check=False).stderr
    assert [path.read_bytes() for path in (copy.home / "uploads").rglob("*") if path.is_file()] == [LABELS]
    copy.tokens = source.tokens
    copy.python(OPEN_ARCHIVE.format(path=str(archive)))
    with Web(copy):
        assert copy.export("history") == history
        assert without_ids(copy.export("history", project=2)) == without_ids(history)
        for project in (1, 2):
            assert copy.call("sam", "GET", f"projects/{project}/estimates/1/").json()["rows"] == rows
            assert copy.estimate(project) == rows
        copy.label("i0")


def test_a_backup_made_during_labelling_is_of_one_moment(source, tmp_path):
    done = threading.Event()

    def keep_labelling():
        while not done.wait(0.02):
            source.label("i0")

    (labeller := threading.Thread(target=keep_labelling)).start()
    try:
        source.run("backup", tmp_path / "backup.zip")
    finally:
        done.set()
        labeller.join()
    (copy := Installation(tmp_path / "copy")).run("restore", tmp_path / "backup.zip")
    counting = "from sbae_web.labelling.models import *;"
    counting += "print(Interpretation.objects.count(), Assignment.objects.exclude(current=None).count())"
    revisions, standing = map(int, copy.python(counting).split())
    assert revisions == standing > 31


def test_a_damaged_backup_restores_nothing(source, tmp_path):
    source.run("backup", path := tmp_path / "backup.zip")
    path.write_bytes(path.read_bytes()[:3000] + bytes(50) + path.read_bytes()[3050:])
    assert "is damaged" in Installation(tmp_path / "copy").run("restore", path, check=False).stderr
    assert "There is no site in" in Installation(tmp_path / "copy").run("backup", path, check=False).stderr
