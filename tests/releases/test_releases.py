"""What each release stored still opens whole, and what was written against it still works."""

import json
import shutil
import sqlite3
from copy import deepcopy
from pathlib import Path

import psycopg
import pytest
from drf_spectacular.generators import SchemaGenerator

from sbae_web import __version__
from tests.deployed.installation import Installation, Web
from tests.releases.surface import breaks, public_names
from tests.site.team import Team

FOLDER = Path(__file__).parent
RELEASES = sorted(path.parent for path in FOLDER.glob("*/facts.json"))
SIGN_IN = """
from rest_framework.authtoken.models import Token
from sbae_web.accounts.models import User
from sbae_web.projects.models import Membership
sam = User.objects.get(username="sam")
Membership.objects.create(project_id=1, user=sam, role="analyst")
print(Token.objects.create(user=sam).key)
"""


def having(name):
    return pytest.mark.parametrize(
        "release", [each for each in RELEASES if (each / name).exists()], ids=lambda path: path.name
    )


def facts_of(release):
    return json.loads((release / "facts.json").read_text())


def assert_same_figures(rows, expected):
    """A later version may add columns."""
    for row, old in zip(rows, expected, strict=True):
        for name, value in old.items():
            assert row[name] == (pytest.approx(value, rel=1e-9, abs=1e-9) if type(value) is float else value), old


def assert_serves(site, facts):
    site.tokens = {"sam": site.python(SIGN_IN).strip()}
    with Web(site):
        for key, saved in facts["interpretations"].items():
            stored = site.call("sam", "GET", f"interpretations/{key}/").json()
            assert {name: stored[name] for name in saved} == saved
        assert site.call("sam", "GET", "projects/1/estimates/1/report.pdf").data.startswith(b"%PDF")
        site.call("sam", "POST", "projects/1/estimates/", json={"rule": "expert"})
        for number in (1, 2):
            assert_same_figures(site.finished(f"projects/1/estimates/{number}/")["rows"], facts["rows"])


def test_this_version_is_kept_too():
    assert {path.name for path in (FOLDER / __version__).iterdir()} >= {"data-folder.zip", "archive.zip", "bundle.zip"}


@having("data-folder.zip")
def test_a_data_folder_opens_whole(release, tmp_path):
    for name in ("before", "after"):
        shutil.unpack_archive(release / "data-folder.zip", tmp_path / name)
    (site := Installation(tmp_path / "after")).run("manage", "migrate", "-v0")
    before, after = (sqlite3.connect(tmp_path / name / "sbae.sqlite3") for name in ("before", "after"))
    for (table,) in before.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'sqlite_sequence'"):
        rows = before.execute(f"SELECT * FROM {table}")
        columns = ", ".join(f'"{column[0]}"' for column in rows.description)
        assert set(rows) <= set(after.execute(f"SELECT {columns} FROM {table}")), table
    assert_serves(site, facts_of(release))


@having("backup.zip")
def test_a_backup_is_restored_on_postgresql(release, postgres, tmp_path):
    (site := Installation(tmp_path, DATABASE_URL=postgres.new_database())).run("restore", release / "backup.zip")
    assert_serves(site, facts_of(release))


def test_json_that_0_1_0_stored_on_postgresql_is_converted(postgres, tmp_path):
    site = Installation(tmp_path, DATABASE_URL=(url := postgres.new_database())).fill(plots=1)
    with psycopg.connect(url, autocommit=True) as database:
        database.execute("""ALTER TABLE projects_plot ALTER attributes TYPE jsonb USING '{"b": 1, "a": "é"}'""")
        database.execute("DELETE FROM django_migrations WHERE app = 'common'")
        site.run("manage", "migrate", "-v0")
        assert database.execute("SELECT attributes FROM projects_plot").fetchall() == [('{"a": "é", "b": 1}',)]


@having("archive.zip")
def test_an_archive_opens_whole(release, db):
    team, facts = Team(), facts_of(release)
    team.drop({"archive.zip": (release / "archive.zip").read_bytes()})
    for key, saved in facts["interpretations"].items():
        stored = team.client("sam").get(f"/api/v1/interpretations/{key}/").json()
        assert [stored[name] for name in ("labels", "author", "created", "flagged", "comment")] == [
            saved[name] for name in ("labels", "author", "created", "flagged", "comment")
        ]
    for number in (1, team.estimate(rule="expert").number):
        assert_same_figures(team.get("ali", "api:estimate", number).json()["rows"], facts["rows"])


@having("bundle.zip")
def test_an_audit_bundle_still_verifies(release, sbae):
    code, output = sbae.run("verify", str(release / "bundle.zip"))
    assert code == 0, output.err


@having("facts.json")
def test_the_api_the_commands_and_the_packages_break_no_promise(release):
    facts = facts_of(release)
    assert list(breaks(facts["openapi"], SchemaGenerator().get_schema(public=True))) == []
    assert set(facts["names"]) - set(public_names()) == set()


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda paths, schemas: paths.pop("/api/v1/token/"), "POST /api/v1/token/ is gone"),
        (lambda paths, schemas: schemas["Plot"]["properties"].pop("lon"), "200.plot.lon is gone"),
        (lambda paths, schemas: schemas["Point"]["properties"]["lat"].update(type="string"), "another type"),
        (lambda paths, schemas: schemas["Point"]["properties"]["lat"].update(nullable=True), "may be null"),
        (lambda paths, schemas: schemas["Submission"]["required"].append("comment"), "is required"),
        (lambda paths, schemas: schemas["Submission"]["properties"]["comment"].update(maxLength=9), "tighter"),
        (lambda paths, schemas: schemas["FlagReasonEnum"]["enum"].pop(), "fewer values"),
    ],
)
def test_a_break_is_noticed(change, found):
    new = deepcopy(old := facts_of(RELEASES[0])["openapi"])
    change(new["paths"], new["components"]["schemas"])
    assert any(found in text for text in breaks(old, new))
