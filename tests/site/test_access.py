import uuid

import pytest
from django.conf import settings
from django.core.management import call_command
from django.urls import get_resolver, reverse

from sbae_web.accounts.first_account import first_account_path
from sbae_web.accounts.models import User
from tests.site.team import ROLES, Team

EVERYONE = set(ROLES.values())
WHO_MAY = {
    ("project",): EVERYONE,
    ("api:project",): EVERYONE,
    ("tile", 999, 1, 0, 0): EVERYONE,
    ("chip", uuid.UUID(int=999)): EVERYONE,
    ("label",): {"interpreter"},
    ("my-plots",): {"interpreter"},
    ("example", 999): EVERYONE,
    **{page: {"supervisor"} for page in [("new-question",), ("question", "land_use"), ("rules",)]},
    ("job", 999): {"supervisor", "analyst", "expert"},
    **{(page,): {"supervisor"} for page in ("settings", "survey", "members", "plots", "import", "imagery")},
    **{(page,): {"supervisor"} for page in ("dashboard", "plot-map", "team", "plan", "upload-gold")},
    **{page: {"supervisor", "expert"} for page in [("agreement-cell",), ("gold",), ("plot-history", 999)]},
    **{page: {"interpreter"} for page in [("training",), ("training-plot", 999), ("discussions",), ("feedback",)]},
    **{(page, uuid.UUID(int=999)): {"interpreter"} for page in ("discussion", "feedback-plot")},
    ("choose-imagery", "t1"): {"supervisor"},
    ("add-imagery",): {"supervisor"},
    ("edit-imagery", 999): {"supervisor"},
    ("match-columns", 999): {"supervisor"},
    **{page: {"supervisor", "expert"} for page in [("agreement",), ("agreement-csv",), ("disputes",), ("plot", 999)]},
    **{(f"design{step}",): {"supervisor"} for step in ("", "-strata", "-allocation", "-preview")},
    **{(f"grid{step}",): {"supervisor"} for step in ("", "-screening", "-probability", "-subsample")},
    **{(page,): {"supervisor"} for page in ("plot-study", "new-campaign")},
    ("exports",): {"supervisor", "analyst"},
    **{(page, 999): {"supervisor", "analyst"} for page in ("export-file", "api:job", "api:job-file")},
    ("screen",): {"interpreter"},
    ("surprises",): {"supervisor", "expert"},
    ("drawn-plots", 999, "csv"): {"supervisor"},
    ("estimates",): {"analyst"},
    **{(page,): {"analyst"} for page in ("definitions", "new-activity", "api:estimates", "api:activities", "api:maps")},
    **{(page, 999): {"analyst"} for page in ("estimate", "compare-estimates", "activity", "map", "api:estimate")},
    **{(page, 999, "rows.csv"): {"analyst"} for page in ("estimate-file", "api:estimate-file")},
    **{(page,): {"analyst"} for page in ("inventories", "draw-units")},
    **{(page, 999): {"analyst"} for page in ("inventory", "emissions")},
    **{(page, 999, "means"): {"analyst"} for page in ("inventory-chart", "inventory-file")},
    **{(page,): {"supervisor", "analyst"} for page in ("simulator", "new-landscape")},
    **{
        (page, 999): {"supervisor", "analyst"}
        for page in ("landscape", "change-layers", "landscape-values", "simulation")
    },
    **{
        (page, 999, "x"): {"supervisor", "analyst"}
        for page in ("landscape-chart", "simulation-chart", "simulation-file")
    },
    ("design-plots", 999, 1, "csv"): {"supervisor", "analyst"},
    ("use-design", 999, 1): {"supervisor"},
    ("chart", 999, "main"): {"analyst"},
}
WHO_MAY_POST = {
    ("api:next",): {"interpreter"},
    ("api:next-point",): {"interpreter"},
    ("member-roles", 999): {"supervisor"},
    ("prepare-imagery",): {"supervisor"},
    ("remove-imagery", 999): {"supervisor"},
    ("remove-rule", 999): {"supervisor"},
    ("give-feedback",): {"supervisor"},
    ("free-plots", 999): {"supervisor"},
    ("adopt-sample", 999): {"supervisor"},
    ("describe-again", 999): {"analyst"},
    ("remove-plots",): {"supervisor"},
    ("withdraw-import", 999): {"supervisor"},
}


def test_every_page_of_a_project_is_in_the_table():
    routes = get_resolver().reverse_dict
    pages = {name for name in routes if isinstance(name, str) and "project_id" in routes[name][0][0][1]}
    assert pages == {page for page, *_ in WHO_MAY | WHO_MAY_POST if not page.startswith("api:")}


@pytest.mark.parametrize("page", WHO_MAY | WHO_MAY_POST, ids=lambda page: page[0])
def test_each_role_has_only_its_own_pages(team, client, page):
    method, url = "post" if page in WHO_MAY_POST else "get", team.url(*page)
    for name, role in ROLES.items():
        status = getattr(team.client(name), method)(url).status_code
        if role in (WHO_MAY | WHO_MAY_POST)[page]:
            assert status == 404 if {999, uuid.UUID(int=999)} & {*page[1:]} else status < 400, name
        else:
            assert status == 403, name
    User.objects.create(username="outsider", is_superuser=True)
    assert getattr(team.client("outsider"), method)(url).status_code == 404
    nobody = getattr(client, method)(url)
    assert nobody.status_code == 401 or nobody.url.startswith("/accounts/login/")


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
