import socket

import pytest

from sbae_web.imagery.remote import addresses, client
from tests.imagery.provider import Provider
from tests.site.team import Team


@pytest.fixture(autouse=True)
def names(monkeypatch, settings, tmp_path):
    """A resolver that knows only loopback, so that no test can reach anything else."""
    known = {"127.0.0.1": ["127.0.0.1"], "tiles.test": ["127.0.0.1"]}

    def resolve(host, _port):
        if host not in known:
            raise socket.gaierror
        return known[host]

    monkeypatch.setattr(addresses, "resolve", resolve)
    monkeypatch.setattr(client, "_paused_until", {})
    settings.SBAE_HOME, settings.MEDIA_ROOT = tmp_path, tmp_path / "media"
    return known


@pytest.fixture
def provider(settings):
    """A mock service that the operator has allowed."""
    with Provider() as server:
        settings.SBAE_IMAGERY_HOSTS = [f"127.0.0.1:{server.port}", f"tiles.test:{server.port}"]
        yield server


@pytest.fixture
def private():
    """A mock service that nobody has allowed."""
    with Provider() as server:
        yield server


@pytest.fixture
def team(db):
    """Its plots lie at latitude 0.9, from longitude 10 eastwards in steps of 0.001."""
    team = Team(dates="2018 2020")
    team.add_plots(5)
    team.project.jobs.all().delete()
    return team
