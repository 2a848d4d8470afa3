import uuid

import pytest
from django.conf import settings
from django.core.management import call_command
from django.urls import reverse

from sbae_web.accounts.first_account import first_account_path
from sbae_web.accounts.models import User
from tests.site.team import ROLES, Team


def test_an_interpretation_is_for_its_author_and_supervisors(sampled):
    key = uuid.uuid4()
    sampled.save("ana", sampled.next("ana"), "forest", "cropland", key=key)
    answers = {name: sampled.client(name).get(reverse("api:interpretation", args=[key])) for name in [*ROLES, "zoe"]}
    assert {name for name, answer in answers.items() if answer.status_code != 404} == {"ana", "sam"}
    assert answers["sam"].json()["labels"] == {"land_use": {"t1": ["forest"] * 4, "t2": ["cropland"] * 4}}


def test_objects_of_one_project_are_not_served_through_another(sampled):
    other = Team()
    assert other.get("sam", "plot", sampled.project.plots.first().pk).status_code == 404
    assert other.get("sam", "match-columns", sampled.project.uploads.first().pk).status_code == 404


def test_a_token_opens_the_callers_projects_only(team, client):
    Team().join("zoe", "analyst")
    user = User.objects.create_user("tom", password="a long password")
    team.join(user.username, "interpreter", "analyst")
    assert client.post("/api/v1/token/", {"username": "tom", "password": "wrong"}).status_code == 400
    token = client.post("/api/v1/token/", {"username": "tom", "password": "a long password"}).json()["token"]
    listed = client.get("/api/v1/projects/", headers={"Authorization": f"Token {token}"}).json()
    assert [project["id"] for project in listed["results"]] == [team.project.pk]


@pytest.mark.django_db
def test_the_first_account_needs_the_secret_link_and_it_works_once(client):
    path, form = first_account_path(), {"username": "boss", "password1": "tall trees 9", "password2": "tall trees 9"}
    assert client.post("/accounts/first/guess/", form).status_code == 404
    assert "New project" in client.post(path, form, follow=True).text
    assert client.post(path, form | {"username": "second"}).status_code == 404


def test_only_supervisors_create_projects(team):
    assert [team.client(name).get("/projects/new/").status_code for name in ("sam", "ana")] == [200, 403]


@pytest.mark.django_db
def test_the_defaults_are_safe_and_the_schema_and_migrations_complete(client, tmp_path):
    from sbae_web import settings as defaults

    assert not defaults.DEBUG
    assert (settings.SBAE_HOME / "secret_key").read_text() == settings.SECRET_KEY
    assert client.get("/health/").status_code == 200
    assert b"/api/v1/interpretations/{uuid}/" in client.get("/api/v1/schema/").content
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    call_command("makemigrations", "--check", "--dry-run")
