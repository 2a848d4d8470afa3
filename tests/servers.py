"""Throwaway PostgreSQL and Redis servers on loopback, which a test may kill and start again."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
import redis


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def program(name):
    """Debian keeps PostgreSQL's programs off the PATH."""
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    if not found:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"This test needs {name}.")
    return str(found)


def wait_for(test, seconds=60, pause=0.05):
    """Gives what `test` gives, once that is true. It may raise OSError or a client's error until then."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError, psycopg.OperationalError, redis.RedisError):
            if result := test():
                return result
        time.sleep(pause)
    raise TimeoutError(f"{test} did not come true in {seconds} s")


class Server:
    """A process in a group of its own, so that killing it takes its children too."""

    def __init__(self):
        self.port, self.folder, self.process = free_port(), Path(tempfile.mkdtemp(prefix="sbae-server-")), None

    def spawn(self, command, **options):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True, **options)

    def log(self):
        return (self.folder / "log").read_text()

    def children(self):
        listed = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children")
        return [int(pid) for pid in listed.read_text().split()] if listed.exists() else []

    def pause(self):
        os.killpg(self.process.pid, signal.SIGSTOP)

    def resume(self):
        os.killpg(self.process.pid, signal.SIGCONT)

    def kill(self):
        if self.process and self.process.poll() is None:
            # PostgreSQL's children each start a group of their own.
            self.process.send_signal(signal.SIGSTOP)
            for pid in self.children():
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder, ignore_errors=True)


class Postgres(Server):
    def __init__(self, *settings):
        super().__init__()
        self.settings, self.databases = ["listen_addresses=127.0.0.1", "unix_socket_directories=", *settings], 0
        # It refuses to run as root.
        self.account = {"user": "postgres", "cwd": self.folder} if os.geteuid() == 0 else {}
        if self.account:
            shutil.chown(self.folder, "postgres")
        making = [program("initdb"), "-D", self.folder / "data", "-U", "sbae", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(making, check=True, capture_output=True, **self.account)

    def start(self):
        def is_up():
            # After a kill, the old processes may hold the shared memory a moment longer.
            if self.process is None or self.process.poll() is not None:
                options = [part for setting in self.settings for part in ("-c", setting)]
                self.spawn(
                    [program("postgres"), "-D", self.folder / "data", "-p", str(self.port), *options], **self.account
                )
            with psycopg.connect(self.url("postgres")):
                return True

        wait_for(is_up)

    def __exit__(self, *fault):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait()
        super().__exit__(*fault)

    def url(self, database):
        return f"postgres://sbae@127.0.0.1:{self.port}/{database}"

    def new_database(self, name=None):
        self.databases += 1
        name = name or f"site{self.databases}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class Redis(Server):
    def __init__(self, *settings):
        super().__init__()
        self.settings = settings or ("--save", "")

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--dir", self.folder, *self.settings]
        self.spawn([program("redis-server"), *options])
        wait_for(lambda: redis.Redis.from_url(self.url).ping())
