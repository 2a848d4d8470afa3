import re
from datetime import timedelta

import pytest
from django.contrib.auth import get_user
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from sbae_web.accounts.models import Try, User
from sbae_web.projects.models import Invitation
from tests.imagery.steps import add
from tests.site.team import Team

OLD, NEW = "tall trees 2024", "short shrubs 2025"
ACCOUNT = {"username": "uma", "password1": NEW, "password2": NEW}


@pytest.fixture
def ana(team):
    (user := team.user("ana")).set_password(OLD)
    user.email = "ana@example.org"
    user.save()
    return user


@pytest.fixture
def with_mail(settings):
    settings.SBAE_EMAIL_URL, settings.SBAE_URL = "smtp://mail.example.org", "http://sbae.example.org"


def link_in(text):
    return re.search(r"http://[\w.]+(/(invitations|accounts/reset)/[^\s\"]+)", text)[1]


def invited(team, invitee="Uma"):
    return team.post("sam", "members", **{"invite": "", "invite-invitee": invitee, "invite-roles": ["expert"]})


def sign_in(password, name="ana", **request):
    return Client().post("/accounts/login/", {"username": name, "password": password}, **request)


def ask_token(password, **request):
    return Client().post("/api/v1/token/", {"username": "ana", "password": password}, **request)


def projects_with(token):
    return Client().get("/api/v1/projects/", headers={"Authorization": f"Token {token}"}).status_code


def choose_password(link):
    client = Client()
    address = client.get(link, follow=True).request["PATH_INFO"]
    return client.post(address, {"new_password1": NEW, "new_password2": NEW}, follow=True).text


def test_an_invitation_works_once_with_no_mail_server(team, client):
    link = link_in(invited(team).text)
    assert "sam invites you" in client.get(link).text
    assert "already exists" in client.post(link, ACCOUNT | {"username": "ANA"}).text
    assert client.post(link, ACCOUNT).url == team.url("project")
    assert list(get_user(client).memberships.values_list("role", flat=True)) == ["expert"]
    assert Client().post(link, ACCOUNT | {"username": "vic"}).status_code == 404
    team.client("ana").post(link_in(invited(team).text))
    assert set(team.user("ana").memberships.values_list("role", flat=True)) == {"expert", "interpreter"}


def test_an_invitation_ends_with_time_withdrawal_or_its_makers_role(team, client):
    link = link_in(invited(team).text)
    Invitation.objects.update(expires=timezone.now())
    assert client.get(link).status_code == 404
    link = link_in(invited(team).text)
    team.post("sam", "withdraw-invitation", Invitation.objects.last().pk)
    assert client.get(link).status_code == 404
    link = link_in(invited(team).text)
    team.join("eva", "supervisor")
    team.join("sam", "analyst")
    assert client.get(link).status_code == 404


def test_links_are_mailed_to_the_sites_own_address(team, ana, with_mail, mailoutbox, client):
    assert "is mailed" in invited(team, "uma@example.org").text
    answers = [client.post(reverse("forgot-password"), {"name": name}, follow=True).text for name in ("Ana", "nobody")]
    assert all("a link is on its way" in answer for answer in answers)
    assert [mail.to for mail in mailoutbox] == [["uma@example.org"], ["ana@example.org"]]
    assert all("http://sbae.example.org/" in mail.body for mail in mailoutbox)
    assert "password is changed" in choose_password(link_in(mailoutbox[1].body))
    client.post(link_in(mailoutbox[0].body), ACCOUNT)
    assert get_user(client).email == "uma@example.org"


def test_a_mail_server_that_is_down_leaves_the_link_to_copy(team, with_mail, settings):
    from tests.servers import free_port

    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    assert "No mail was sent" in (page := invited(team, "uma@example.org").text) and link_in(page)


def test_a_supervisors_link_sets_a_password_once_and_ends_sessions_and_the_token(team, ana):
    token, session = ask_token(OLD).json()["token"], team.client("ana")
    link = link_in(team.post("sam", "member-password", ana.pk).text)
    assert "password is changed" in choose_password(link)
    assert "has been used" in choose_password(link)
    assert (sign_in(NEW).status_code, sign_in(OLD).status_code) == (302, 200)
    assert (projects_with(token), session.get("/").status_code) == (401, 302)


def test_a_supervisor_cannot_take_an_account_that_has_rights_elsewhere(team, ana):
    other = Team()
    other.join("zoe", "supervisor")
    assert other.post("zoe", "member-password", ana.pk).status_code == 403
    User.objects.filter(pk=ana.pk).update(is_superuser=True)
    assert team.post("sam", "member-password", ana.pk).status_code == 403


def test_guessing_is_slowed_on_the_page_and_in_the_api_alike(ana):
    assert [sign_in("wrong").status_code + ask_token("wrong").status_code for _ in range(5)] == [600] * 5
    page, answer = sign_in(OLD), ask_token(OLD, headers={"X-Forwarded-For": "192.0.2.9"})
    assert (page.status_code, answer.status_code) == (429, 429)
    assert "Wait 15 min" in page.text and 800 < int(answer["Retry-After"]) <= 900
    assert sign_in(OLD, REMOTE_ADDR="192.0.2.1").status_code == 302
    Try.objects.update(created=timezone.now() - timedelta(minutes=16))
    assert [ask_token(OLD).status_code for _ in range(12)] == [200] * 12


def test_guessing_from_many_addresses_is_slowed_too(ana, settings):
    settings.SBAE_BEHIND_PROXY = True
    statuses = [sign_in("wrong", headers={"X-Forwarded-For": f"x, 192.0.2.{n}"}).status_code for n in range(51)]
    assert statuses == [200] * 50 + [429]


def test_a_token_can_be_revoked_by_its_owner_or_an_administrator(team, ana):
    root = Client()
    root.force_login(User.objects.create(username="root", is_superuser=True))
    for revoke in (
        lambda token: Client().delete("/api/v1/token/", headers={"Authorization": f"Token {token}"}),
        lambda _: team.client("ana").post(reverse("account"), {"revoke": ""}),
        lambda _: root.post(reverse("admin-account", args=[ana.pk]), {"action": "revoke"}),
        lambda _: root.post(reverse("admin-account", args=[ana.pk]), {"action": "block"}),
    ):
        token = ask_token(OLD, headers={"Authorization": "Token revoked"}).json()["token"]
        assert projects_with(token) == 200
        revoke(token)
        assert projects_with(token) == 401
    assert (sign_in(OLD).status_code, team.client("ana").get("/").status_code) == (200, 302)
    assert "Blocked “ana”" in root.get(reverse("admin-log")).text
    demoting = root.post(reverse("admin-account", args=[get_user(root).pk]), {"action": "demote"}, follow=True)
    assert "needs an administrator" in demoting.text


def test_an_email_address_changes_only_with_the_password(team, ana, with_mail):
    for password, expected in (("wrong", "ana@example.org"), (OLD, "new@example.org")):
        team.client("ana").post(reverse("account"), {"email": "new@example.org", "password": password})
        assert team.user("ana").email == expected


def test_pages_run_only_the_sites_own_scripts_and_ask_only_the_projects_tile_servers(sampled):
    def policy(page):
        header = sampled.get("ana", page)["Content-Security-Policy"]
        return dict(part.split(" ", 1) for part in header.split("; "))

    add(sampled, kind="xyz", name="Tiles", url="https://{s}.tiles.example.org/{z}/{x}/{y}.png", max_zoom=18)
    plain, with_map = policy("my-plots"), policy("label")
    assert plain["script-src"] == with_map["script-src"] == plain["style-src"] == plain["connect-src"] == "'self'"
    assert with_map["connect-src"].split()[1:] == [f"https://{letter}.tiles.example.org" for letter in "abc"]
