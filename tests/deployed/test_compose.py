"""The commands and health checks of docker-compose.yml, run as plain processes. The proxy is only imitated."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from tests.deployed.installation import ROOT, Installation
from tests.servers import Postgres, Redis, Server, program, wait_for
from tests.simulated_maps import write_maps

GIVEN = {"SBAE_URL": "https://sbae.example.org", "POSTGRES_PASSWORD": "a p@ss/word"}
SIMULATE = """
from django.core.files import File
from sbae_web.projects.models import Project
from sbae_web.simulator import services
from tests.servers import wait_for
project = Project.objects.get()
user = project.memberships.first().user
files = [("values", File(open({path!r}, "rb"), "v.tif"))]
landscape = services.store_landscape(project=project, user=user, files=files)
designs = [dict(name="A", series="A", wish=dict(spacing=300, plots=[5], plot_spacing=[100], volume_classes=3))]
wait_for(lambda: project.landscapes.filter(found__isnull=False).exists())
made = services.start_simulation(landscape=landscape, user=user, designs=designs, replicates=1000, seed=1)
rows = wait_for(lambda: project.simulations.get().rows, pause=0.3)
print(next(row["se"] for row in rows if row["quantity"] == "mean"))
"""


def compose(given):
    def value(found):
        if found[2] == "?" and found[1] not in given:
            raise LookupError(found[3])
        return given.get(found[1], found[3])

    return yaml.safe_load(re.sub(r"\$\{(\w+):([?-])(.*?)\}", value, (ROOT / "docker-compose.yml").read_text()))


def test_nothing_has_a_default_secret_or_runs_unchecked():
    with pytest.raises(LookupError, match="Set POSTGRES_PASSWORD"):
        compose({"SBAE_URL": "https://sbae.example.org"})
    services = compose(GIVEN)["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["proxy"]
    assert all("healthcheck" in service for service in services.values())
    assert re.findall(r"(?m)^USER (.*)", (ROOT / "Dockerfile").read_text()) == ["sbae"]


class Service(Server):
    def __init__(self, command, environment):
        super().__init__()
        self.command, self.environment = command, environment

    def start(self):
        self.spawn(self.command, env=self.environment, cwd=self.folder)


def test_the_services_come_up_healthy_and_share_the_work(tmp_path, sbae):
    services, ports = compose(GIVEN)["services"], {}

    def local(words):
        """Only addresses differ: all is on loopback, at ports that are free."""
        text = re.sub(r"0\.0\.0\.0|(?<=@)database|(?<=//)redis", "127.0.0.1", "\0".join(word or "" for word in words))
        return re.sub(r"\b(8000|5432|6379)\b", lambda port: str(ports[port[0]]), text).split("\0")

    def is_healthy(name):
        check, *arguments = local(services[name]["healthcheck"]["test"][1:])
        found = check if name in ("web", "worker") else program(check)
        return subprocess.run([found, *arguments], env=site.environment, capture_output=True).returncode == 0

    with ExitStack() as stack:
        postgres = stack.enter_context(Postgres(*services["database"]["command"][2::2]))
        redis = stack.enter_context(Redis(*services["redis"]["command"][1:]))
        postgres.new_database("sbae")
        ports |= {"5432": postgres.port, "6379": redis.port, "8000": (web := Service([], {})).port}
        settings = services["web"]["environment"]
        site = Installation(tmp_path / "data", **dict(zip(settings, local(settings.values()), strict=True)))
        site.environment |= {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "no_proxy": "127.0.0.1"}
        site.address = f"http://127.0.0.1:{web.port}"
        assert is_healthy("database") and is_healthy("redis") and not is_healthy("web")

        web.command, web.environment = local(services["web"]["command"]), site.environment
        stack.enter_context(web)
        wait_for(lambda: is_healthy("web"), pause=0.5)
        assert "Make the first one at https://sbae.example.org/accounts/first/" in web.log()
        assert not is_healthy("worker")
        workers = [stack.enter_context(Service(services["worker"]["command"], site.environment)) for _ in range(2)]
        assert "no issues" in site.run("manage", "check", "--deploy", "--fail-level", "WARNING").stdout

        site.fill(plots=30)
        assert site.call("", "GET", "/accounts/login/").headers["Location"].startswith("https://")
        site.headers = {"Host": "evil.example.org", "X-Forwarded-Proto": "https"}
        assert site.call("", "GET", "/accounts/login/").status == 400
        site.headers["Host"] = "sbae.example.org"
        assert "; Secure" in site.call("", "GET", "/accounts/login/").headers["Set-Cookie"]
        for turn in range(6):
            site.label("i0", "cropland" if turn % 2 else "forest")
        assert {row["estimate"] for row in site.estimate() if row["quantity"] == "net_change"} == {-500, 0, 500}
        assert is_healthy("worker")
        assert "(estimate) ended" in "".join(worker.log() for worker in workers)
        page = site.session("sam")
        wait_for(lambda: page("/admin/").count(">Ready<") == 2)

        values = str(write_maps(tmp_path)["values"])
        grid = ["--spacing", "300", "--plots", "5", "--plot-spacing", "100", "--volume-classes", "3"]
        rows = sbae.result("simulate", "--values", values, *grid)["rows"]
        alone = next(row["se"] for row in rows if row["quantity"] == "mean")
        assert float(site.python(SIMULATE.format(path=values))) == alone

        for each in (*workers, web):
            each.process.terminate()
        assert [each.process.wait(30) for each in (*workers, web)] == [0, 0, 0]


@pytest.mark.parametrize(
    ("settings", "fault"),
    [({"SBAE_URL": "sbae.example.org"}, "Write it as https://"), ({}, "needs CELERY_BROKER_URL")],
)
def test_a_wrong_setting_is_named(tmp_path, settings, fault):
    assert fault in Installation(tmp_path, **settings).run("worker", check=False).stderr
