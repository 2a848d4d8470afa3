"""Simulated interpreters who each save every 5 s for 2 minutes while estimates run: python -m benchmarks.load

They ask as the labelling page does, signed in with a session, holding five plots ahead and wanting their imagery.
"""

import json
import random
import tempfile
import threading
import time
import uuid
from collections import Counter
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from benchmarks.labelling import BareSite
from tests.deployed.installation import Installation, Process, Web, labels_for
from tests.servers import Postgres, Redis

EVERY, AHEAD, PLOTS, LABELLED = 5, 5, 100_000, 50_000
CSRF = "a" * 32
PREPARE = f"""
import json, random
from django.db import transaction
from django.test import Client
from sbae_web.accounts.models import User
from sbae_web.common import bulk
from sbae_web.labelling.models import Assignment, Interpretation, Labeller
with transaction.atomic():
    author = Labeller.objects.create(project_id=1, name="earlier")
    done = list(Assignment.objects.filter(slot=1).order_by("position").values_list("pk", flat=True)[:{LABELLED}])
    fields = dict(author_id=author.pk, blocks="land_use:t1 land_use:t2")
    labels = [bytes(random.Random(pk).choices((1, 2), k=2)[at // 25] for at in range(50)) for pk in range(50)]
    rows = [bulk.new(Interpretation, assignment_id=pk, labels=labels[pk % 50], **fields) for pk in done]
    bulk.insert_objects(rows)
    bulk.update_columns(Assignment, done, current=[row.pk for row in rows])
def session(user):
    (client := Client()).force_login(user)
    return client.session.session_key
print(json.dumps([session(user) for user in User.objects.exclude(username="sam")]))
"""


class Interpreter(threading.Thread):
    seconds = 120

    def __init__(self, port: int, session: str, delay: float) -> None:
        super().__init__()
        self.connection, self.delay = HTTPConnection("127.0.0.1", port, timeout=30), delay
        self.headers = {"Cookie": f"sessionid={session}; csrftoken={CSRF}", "X-CSRFToken": CSRF}
        self.times, self.errors, self.given, self.hand, self.saved = [], [], [], [], 0

    def ask(self, method: str, route: str, body: dict) -> dict | None:
        start = time.perf_counter()
        try:
            headers = self.headers | {"Content-Type": "application/json"}
            self.connection.request(method, route, json.dumps(body).encode(), headers)
            answer = (response := self.connection.getresponse()).read()
        except OSError as error:
            self.connection.close()
            return self.errors.append(error)
        self.times.append(1000 * (time.perf_counter() - start))
        return json.loads(answer) if response.status in (200, 201) else self.errors.append(response.status)

    def claim(self) -> None:
        wishes = {"exclude": [offer["assignment"] for offer in self.hand], "details": True}
        if offer := self.ask("POST", "/api/v1/projects/1/next/", wishes):
            self.hand.append(offer)
            self.given.append(offer["assignment"])

    def turn(self) -> None:
        self.saved += bool(self.ask("PUT", f"/api/v1/interpretations/{uuid.uuid4()}/", labels_for(self.hand.pop(0))))
        self.claim()

    def run(self) -> None:
        start = time.monotonic() + self.delay
        for turn in range(self.seconds // EVERY):
            time.sleep(max(0, start + turn * EVERY - time.monotonic()))
            self.turn()


class BareInterpreter(Interpreter):
    seconds = 20

    def turn(self) -> None:
        for _ in range(2):
            self.ask("POST", "/", {})


def percentiles(crew: list[Interpreter]) -> str:
    median, high, slowest = np.percentile([each for person in crew for each in person.times], [50, 95, 100])
    return f"median {median:.0f} ms, 95% {high:.0f} ms, slowest {slowest:.0f} ms"


def measure(count: int, is_team_server: bool) -> None:
    with ExitStack() as stack:
        site = Installation(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        if is_team_server:
            postgres, redis = stack.enter_context(Postgres("shared_buffers=512MB")), stack.enter_context(Redis())
            site.environment |= {"DATABASE_URL": postgres.new_database(), "CELERY_BROKER_URL": redis.url}
        sessions = json.loads(site.fill(PLOTS, count).python(PREPARE))
        if is_team_server:
            stack.enter_context(Process(site, "worker"))
        web = stack.enter_context(Web(site, "serve", *["--processes", "2"] * is_team_server))
        delays = random.Random(1)
        crew = [Interpreter(web.port, session, delays.uniform(0, EVERY)) for session in sessions]
        for person in crew:
            for _ in range(1 + AHEAD):
                person.claim()
            person.times.clear()
        for person in crew:
            person.start()
        estimates = 0
        while any(person.is_alive() for person in crew):
            estimates += bool(site.finished(site.start_estimate(), pause=0.5))
        stored = int(site.python("from sbae_web.labelling.models import *; print(Interpretation.objects.count())"))
        port = stack.enter_context(BareSite(site)).port
        bare = [BareInterpreter(port, "", person.delay) for person in crew]
        for action in (threading.Thread.start, threading.Thread.join):
            list(map(action, bare))
    twice = sum(times > 1 for times in Counter(each for person in crew for each in person.given).values())
    print(f"{count} interpreters on {'PostgreSQL' if is_team_server else 'SQLite'}, {estimates} estimates meanwhile")
    print(f"  saved {sum(person.saved for person in crew)}, stored {stored - LABELLED}, given twice {twice}")
    print(f"  errors {[error for person in crew for error in person.errors]}, {percentiles(crew)}")
    print(f"  bare requests at that pace, with no estimate: {percentiles(bare)}", flush=True)


if __name__ == "__main__":
    measure(200, is_team_server=True)
    measure(25, is_team_server=False)
