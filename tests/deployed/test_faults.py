"""Processes that these tests start are killed outright, and a disk of their own is filled."""

import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
import urllib3

from tests.deployed.crew import Crew
from tests.deployed.installation import Installation, Process, Web, labels_for
from tests.servers import Postgres, Redis, wait_for

PLOTS = b"id,lon,lat\n" + b"".join(b"new-%d,10.5,1.5\n" % number for number in range(5))
CANCEL = "from sbae_web.jobs.services import Job, cancel_job; cancel_job(job=Job.objects.get(pk={job}))"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """PostgreSQL, Redis, the site in two processes and a worker. Each test leaves them all running."""
    with ExitStack() as stack:
        postgres, redis = stack.enter_context(Postgres()), stack.enter_context(Redis())
        settings = {"DATABASE_URL": postgres.new_database(), "CELERY_BROKER_URL": redis.url, "SBAE_JOB_PATIENCE": "4"}
        site = Installation(tmp_path_factory.mktemp("team"), **settings).fill(plots=5000, interpreters=4)
        worker = stack.enter_context(Process(site, "worker", "--concurrency", "1"))
        web = stack.enter_context(Web(site, "serve", "--processes", "2"))
        with (crew := Crew(site)):
            crew.save_more()
        yield SimpleNamespace(
            postgres=postgres, redis=redis, site=site, worker=worker, web=web, saved=crew.acknowledged
        )


@contextmanager
def labelling(server):
    with Crew(server.site) as crew:
        crew.acknowledged.update(server.saved)
        server.saved = crew.acknowledged
        crew.save_more()
        yield crew
        crew.save_more()
    crew.assert_nothing_lost_or_doubled()


@contextmanager
def estimate_in_mid_job(server):
    """A lock on the labels holds the job there for as long as the block lasts. Gives its route."""
    with suppress(psycopg.OperationalError), psycopg.connect(server.site.environment["DATABASE_URL"]) as holder:
        server.worker.pause()
        route = server.site.start_estimate()
        holder.execute("LOCK labelling_interpretation")
        server.worker.resume()
        waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'labelling_interpretation'::regclass"
        wait_for(lambda: holder.execute(waiting).fetchone())
        assert server.site.call("sam", "GET", route).json()["state"] == "running"
        yield route


def test_the_web_processes_are_killed_during_saves(server):
    with labelling(server) as crew:
        server.web.kill()
        server.web.start()
    assert crew.failures


def test_the_one_process_of_a_sqlite_site_is_killed_during_saves(tmp_path):
    site = Installation(tmp_path).fill(plots=3000, interpreters=4)
    with Web(site) as web:
        with Crew(site) as crew:
            for _ in range(2):
                crew.save_more()
                web.kill()
                web.start()
            crew.save_more()
        crew.assert_nothing_lost_or_doubled()
    assert crew.failures


def test_a_job_whose_worker_is_killed_ends_with_the_same_result(server):
    expected, page = server.site.estimate(), server.site.session("sam")
    with estimate_in_mid_job(server) as route:
        server.worker.kill()
    wait_for(lambda: "No worker is running" in page("/admin/"))
    wait_for(lambda: "No worker can take jobs now" in page(f"/{route}"))
    server.worker.start()
    assert server.site.finished(route)["rows"] == expected


def test_labelling_goes_on_without_redis_and_jobs_wait_for_it(server):
    page = server.site.session("sam")
    with labelling(server) as crew:
        server.redis.kill()
        crew.save_more()
        route = server.site.start_estimate()
        wait_for(lambda: "No worker can take jobs now" in page(f"/{route}"))
        assert "Redis does not answer" in page("/admin/")
        server.redis.start()
        assert server.site.finished(route)["rows"]
    assert not crew.failures


def test_postgresql_is_killed_during_saves(server):
    page = server.site.session("i0")
    with labelling(server) as crew:
        server.postgres.kill()
        assert server.site.call("", "GET", "/health/").status == 503
        assert "The database does not answer" in page("/projects/1/")
        wait_for(lambda: len(crew.failures) > 8)
        server.postgres.start()
    assert {(status, "What you saved before is safe" in text) for status, text in crew.failures} == {(503, True)}


def test_a_job_that_loses_postgresql_ends_with_the_same_result(server):
    expected = server.site.estimate()
    with estimate_in_mid_job(server) as route:
        server.postgres.kill()
    server.postgres.start()
    assert server.site.finished(route)["rows"] == expected


def test_a_long_import_shows_progress_and_can_be_cancelled_while_it_is_stored(server):
    """An unfinished transaction has the id of the file's 5,000th plot, which holds the import there."""
    site, page = server.site, server.site.session("sam")
    rows = b"".join(b"late-%d,10.5,1.5,%b\n" % (number, b"x" * 50) for number in range(9000))
    with psycopg.connect(site.environment["DATABASE_URL"]) as holder:
        holder.execute("CREATE TEMP TABLE twin AS SELECT * FROM projects_plot LIMIT 1")
        holder.execute("UPDATE twin SET id = -1, key = 'late-5000'; INSERT INTO projects_plot SELECT * FROM twin")
        fields = {"kind": "plots", "file": ("late.csv", b"id,lon,lat,note\n" + rows)}
        job = site.call("sam", "POST", "projects/1/imports/", fields=fields).json()["id"]
        # Storing runs from 35 to 95, and five of its ten pieces are done.
        wait_for(lambda: site.call("sam", "GET", f"projects/1/jobs/{job}/").json()["percent"] == 65)
        is_overdue = "SELECT 1 FROM jobs_job WHERE id = %s AND touched < clock_timestamp() - interval '5 s'"
        wait_for(lambda: holder.execute(is_overdue, [job]).fetchone())
        shown = page(f"/projects/1/jobs/{job}/")
        assert ('value="65"' in shown, "No worker" in shown) == (True, False)
        with ThreadPoolExecutor() as pool:
            cancelling = pool.submit(site.python, CANCEL.format(job=job))
            wait_for(lambda: not any((site.home / "storing").iterdir()))
            holder.rollback()
            cancelling.result()
        assert holder.execute("SELECT state, attempt FROM jobs_job WHERE id = %s", [job]).fetchone() == ("cancelled", 1)
        assert not holder.execute("SELECT 1 FROM projects_plot WHERE key LIKE 'late-%'").fetchone()


def fill_up(path):
    with suppress(OSError), path.open("ab", buffering=0) as file:
        while True:
            file.write(bytes(1 << 20))


def upload(site, megabytes, midway=lambda: None):
    content = PLOTS + b"\n" * int(megabytes * 2**20)
    body, kind = urllib3.encode_multipart_formdata({"kind": "plots", "file": ("plots.csv", content)})

    def halves():
        yield body[: len(body) // 2]
        midway()
        yield body[len(body) // 2 :]

    headers = {"Authorization": f"Token {site.tokens['sam']}", "Content-Type": kind, "Content-Length": str(len(body))}
    return site.pool.request("POST", f"{site.address}/api/v1/projects/1/imports/", body=halves(), headers=headers)


@pytest.mark.parametrize("options", [(), ("--processes", "1")], ids=["waitress", "gunicorn"])
def test_the_disk_fills_during_an_upload(tmp_path, options):
    """The site alone sees a small disk in memory, mounted in a namespace of its own."""
    if subprocess.run(["unshare", "-rm", "mount", "-t", "tmpfs", "none", tmp_path], capture_output=True).returncode:
        pytest.skip("This system lets no test mount a disk of its own.")
    site = Installation(tmp_path / "made").fill(plots=20)
    (disk := tmp_path / "disk").mkdir()
    script = f'mount -t tmpfs -o size=150m none {disk} && cp -r {site.home}/. {disk} && exec "$@"'
    with Redis() as redis:
        site.environment |= {"SBAE_HOME": str(disk), "TMPDIR": str(disk), "CELERY_BROKER_URL": redis.url}
        with Web(site, "serve", *options, launcher=["unshare", "-rm", "sh", "-c", script, "sh"]) as web:
            seen = Path(f"/proc/{web.process.pid}/root{disk}")
            assert upload(site, 40).status == 507
            site.label("i0")
            offer = site.call("i0", "POST", "projects/1/next/", json={}).json()

            refused = upload(site, 20, midway=lambda: fill_up(seen / "filler"))
            assert (refused.status, "disk is too full" in refused.json()["detail"]) == (507, True)
            # The database's files may have some room left inside them, and the upload's is freed a moment later.
            for _ in range(500):
                fill_up(seen / "filler")
                route = f"interpretations/{uuid.uuid4()}/"
                if (status := site.call("i0", "PUT", route, json=labels_for(offer)).status) != 201:
                    break
            assert status == 507
            assert not [path for path in (seen / "uploads").rglob("*") if path.is_file()]

            (seen / "filler").unlink()
            assert site.call("i0", "PUT", route, json=labels_for(offer)).status == 201
            assert upload(site, 0.1).json()["outcome"][0].startswith("Plots added: 5.")
