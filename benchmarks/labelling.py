"""`next` plus `save`, beside two bare requests that each commit a row: python -m benchmarks.labelling [PLOTS...]"""

import json
import statistics
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path

from tests.deployed.installation import ROOT, Installation, Web, labels_for
from tests.servers import Postgres, Server, wait_for

PAIRS, WARM_UP, INTERPRETERS = 600, 200, 4


class BareSite(Server):
    def __init__(self, site: Installation) -> None:
        super().__init__()
        self.environment = site.environment | {"DJANGO_SETTINGS_MODULE": "sbae_web.settings"}

    def start(self) -> None:
        self.spawn([sys.executable, "-m", "benchmarks.bare_site", str(self.port)], env=self.environment, cwd=ROOT)
        wait_for(lambda: HTTPConnection("127.0.0.1", self.port).connect() is None)


class Timed(HTTPConnection):
    def ask(self, method: str, route: str, body: object = None, token: str = "") -> tuple[float, dict]:
        content, headers = json.dumps(body or {}).encode(), {"Content-Type": "application/json"}
        start = time.perf_counter()
        self.request(method, route, content, headers | {"Authorization": f"Token {token}"})
        answer = (response := self.getresponse()).read()
        assert response.status in (200, 201), answer
        return 1000 * (time.perf_counter() - start), json.loads(answer)


def label(connection: Timed, token: str) -> float:
    claiming, offer = connection.ask("POST", "/api/v1/projects/1/next/", token=token)
    return claiming + connection.ask("PUT", f"/api/v1/interpretations/{uuid.uuid4()}/", labels_for(offer), token)[0]


def measure(database: str, sizes: list[int]) -> None:
    """All take turns, so that a slow minute hits them alike."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        postgres = stack.enter_context(Postgres()) if database == "PostgreSQL" else None
        sites = {
            size: Installation(folder / str(size), **{"DATABASE_URL": postgres.new_database()} if postgres else {})
            for size in sizes
        }
        ours = {size: stack.enter_context(Web(site.fill(size, INTERPRETERS))) for size, site in sites.items()}
        bare = Timed("127.0.0.1", stack.enter_context(BareSite(sites[sizes[0]])).port)
        connections = {size: Timed("127.0.0.1", web.port) for size, web in ours.items()}
        rounds = [
            [sum(bare.ask("POST", "/")[0] for _ in range(2))]
            + [label(connections[size], sites[size].tokens[f"i{turn % INTERPRETERS}"]) for size in sizes]
            for turn in range(WARM_UP + PAIRS)
        ]
    baseline, *times = map(statistics.median, zip(*rounds[WARM_UP:], strict=True))
    for size, taken in zip(sizes, times, strict=True):
        print(
            f"{database:10} {size:9,} plots: {taken:5.1f} ms, bare {baseline:4.1f} ms, "
            f"{taken / baseline:.1f} times bare, {taken / times[0]:.2f} times the smallest",
            flush=True,
        )


if __name__ == "__main__":
    for database in ("SQLite", "PostgreSQL"):
        measure(database, list(map(int, sys.argv[1:])) or [10_000, 1_000_000])
