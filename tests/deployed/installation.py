"""An sbae in processes of its own, used through its commands and its API."""

import json
import os
import subprocess
import sys
import uuid
from pathlib import Path

import urllib3

from tests.servers import Server, wait_for

ROOT, PASSWORD = Path(__file__).parents[2], "tall trees 2024"
TESTS_OWN = ("DATABASE_URL", "CELERY_BROKER_URL", "DJANGO_ALLOW_ASYNC_UNSAFE")
SETUP = """
from tests.deployed.installation import fill
fill({plots}, {interpreters})
"""


def fill(plots, interpreters):
    """Runs inside an installation. Prints each person's token."""
    from django.contrib.auth.hashers import make_password
    from django.core.management import call_command
    from django.db import transaction
    from rest_framework.authtoken.models import Token

    from sbae_web.accounts.models import User
    from sbae_web.common import bulk
    from sbae_web.exchange.plot_import import store_plots
    from sbae_web.projects import services, survey
    from sbae_web.projects.models import Plot, Project

    call_command("migrate", verbosity=0)
    with transaction.atomic():
        password, names = make_password(PASSWORD), ["sam", *(f"i{number}" for number in range(interpreters))]
        sam, *others = (
            User.objects.create(username=name, password=password, is_superuser=name == "sam") for name in names
        )
        project = Project(name="Simulated", design="srs", area=1000, seed=1)
        dates, classes = survey.parse_dates("2018 2024"), survey.ipcc_classes()
        services.create_project(project=project, creator=sam, dates=dates, classes=classes)
        for user in others:
            project.memberships.create(user=user, role="interpreter")
        places = ({"key": str(n), "lon": 10 + n % 1000 / 1000, "lat": 1 + n // 1000 / 1000} for n in range(plots))
        store_plots(project, [bulk.new(Plot, project_id=project.pk, **place) for place in places])
        print(json.dumps({user.username: Token.objects.create(user=user).key for user in (sam, *others)}))


class Process(Server):
    """`launcher` is a command that runs ours."""

    def __init__(self, installation, *arguments, launcher=()):
        super().__init__()
        self.installation, self.arguments, self.launcher = installation, arguments, launcher

    def start(self, *more):
        command = [*self.launcher, sys.executable, "-m", "sbae_web", *self.arguments, *more]
        self.spawn(command, env=self.installation.environment, cwd=ROOT)


class Web(Process):
    def start(self):
        super().start(*[] if self.arguments else ["serve"], "--port", str(self.port))
        self.installation.address = f"http://127.0.0.1:{self.port}"
        wait_for(lambda: self.installation.call("", "GET", "/health/").status == 200)


class Installation:
    def __init__(self, home, **settings):
        inherited = {name: value for name, value in os.environ.items() if name not in TESTS_OWN}
        self.home, self.environment = home, inherited | {"SBAE_HOME": str(home), "PYTHONPATH": str(ROOT)} | settings
        self.headers = {}
        self.tokens, self.address, self.pool = {}, "", urllib3.PoolManager(retries=False, timeout=60, maxsize=16)

    def run(self, *arguments, check=True):
        command = [sys.executable, "-m", "sbae_web", *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, cwd=ROOT, check=False)
        assert done.returncode == 0 or not check, done.stderr
        return done

    def python(self, code):
        return self.run("manage", "shell", "-v0", "-c", code).stdout

    def fill(self, plots, interpreters=2):
        self.tokens = json.loads(self.python(SETUP.format(plots=plots, interpreters=interpreters)))
        return self

    def call(self, name, method, route, **content):
        """A connection that fails raises OSError."""
        url = self.address + (route if route.startswith("/") else f"/api/v1/{route}")
        headers = self.headers | ({"Authorization": f"Token {self.tokens[name]}"} if name else {})
        try:
            return self.pool.request(method, url, headers=headers, **content)
        except urllib3.exceptions.HTTPError as error:
            raise OSError(error) from error

    def label(self, name, after="forest"):
        offer = self.call(name, "POST", "projects/1/next/", json={}).json()
        assert self.call(name, "PUT", f"interpretations/{uuid.uuid4()}/", json=labels_for(offer, after)).status == 201

    def finished(self, route, pause=0.05):
        def ended():
            return (job := self.call("sam", "GET", route).json()).get("state") in ("done", "failed") and job

        answer = wait_for(ended, 120, pause)
        assert answer["state"] == "done", answer
        return answer

    def start_estimate(self, project=1):
        number = self.call("sam", "POST", f"projects/{project}/estimates/", json={"area": 1000}).json()["number"]
        return f"projects/{project}/estimates/{number}/"

    def estimate(self, project=1):
        return self.finished(self.start_estimate(project))["rows"]

    def session(self, name):
        """Gives a function that fetches pages as this person."""
        code = "from django.test import Client; from sbae_web.accounts.models import User; client = Client()\n"
        code += f"client.force_login(User.objects.get(username={name!r})); print(client.session.session_key)"
        headers = self.headers | {"Cookie": f"sessionid={self.python(code).strip()}"}
        return lambda path: self.pool.request("GET", self.address + path, headers=headers).data.decode()

    def export(self, table, project=1):
        job = self.call("sam", "POST", f"projects/{project}/exports/", json={"table": table}).json()["id"]
        self.finished(f"projects/{project}/jobs/{job}/")
        return self.call("sam", "GET", f"projects/{project}/jobs/{job}/file").data


def labels_for(offer, after="forest"):
    count = len(offer["plot"]["points"])
    return {
        "assignment": offer["assignment"],
        "labels": {"land_use": {"t1": ["forest"] * count, "t2": [after] * count}},
    }
