"""The commands that need the site: serve, demo, manage, backup and restore."""

import os
import signal
import socket
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

import django
import waitress
from django.core.management import call_command, execute_from_command_line
from django.db import OperationalError, connection

from estimation.notices import InputError, Notice
from sbae_web.cli.printing import write_file
from sbae_web.files.reader import content_of
from sbae_web.home_folder import home_folder

LOOPBACK = ("127.0.0.1", "localhost", "::1")
# Enough that browsers waiting on a slow imagery service leave threads for saving labels.
THREADS = 32


def manage(options: Namespace) -> None:
    _prepare("sbae")
    execute_from_command_line(["sbae manage", *options.arguments])


def serve(options: Namespace) -> None:
    def greeting(address: str) -> str:
        from sbae_web.accounts.first_account import first_account_path

        path = first_account_path()
        return f"There is no account yet. Make the first one at {address}{path}" if path else ""

    _run(options, "sbae", greeting)


def demo(options: Namespace) -> None:
    def greeting(_address: str) -> str:
        from sbae_web.demo.project import ACCOUNTS, ensure_demo

        password = ensure_demo()
        return (
            "The demo's landscape, imagery and earlier interpreters are all simulated.\n"
            f"Sign in as: {', '.join(ACCOUNTS)}\nPassword:   {password}"
        )

    _run(options, "sbae-demo", greeting)


def backup(options: Namespace) -> None:
    _prepare("sbae")
    django.setup()
    from sbae_web.transfer.backup import write_backup

    counts: dict[str, int] = {}
    # It holds password hashes and imagery keys.
    os.umask(0o077)
    with _database():
        write_file(options.file, lambda file: counts.update(write_backup(file)))
    print(f"{options.file}: {_contents(counts)}, from {os.environ['SBAE_HOME']}")


def restore(options: Namespace) -> None:
    content_of(options.file, 1)
    _prepare("sbae")
    django.setup()
    from sbae_web.transfer import backup

    with _database():
        print(f"Restored to {os.environ['SBAE_HOME']}: {_contents(backup.restore(options.file))}")


def _contents(counts: dict[str, int]) -> str:
    tables = {
        "projects": "projects.project",
        "accounts": "accounts.user",
        "interpretations": "labelling.interpretation",
    }
    return ", ".join(f"{name} {counts[table]}" for name, table in tables.items())


@contextmanager
def _database() -> Iterator[None]:
    try:
        yield
    except OperationalError as error:
        raise InputError(Notice("The database cannot be reached: %(reason)s", reason=str(error))) from error


def _prepare(default_folder: str) -> None:
    try:
        os.environ["SBAE_HOME"] = str(home_folder(default_folder))
    except OSError as error:
        raise InputError(
            Notice("The data folder cannot be used: %(reason)s. Set SBAE_HOME.", reason=str(error))
        ) from error
    os.environ["DJANGO_SETTINGS_MODULE"] = "sbae_web.settings"


def _run(options: Namespace, default_folder: str, greeting: Callable[[str], str]) -> NoReturn:
    _prepare(default_folder)
    if options.host not in LOOPBACK:
        os.environ.setdefault("SBAE_ALLOWED_HOSTS", "*")
    listener = _listen(options.host, options.port)
    host = {"0.0.0.0": socket.gethostname(), "::": socket.gethostname()}.get(options.host, options.host)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"

    django.setup()
    with _database():
        call_command("migrate", interactive=False, verbosity=0)
    from sbae_web.jobs.worker import start_in_background
    from sbae_web.wsgi import application

    lines = [
        f"Data folder: {os.environ['SBAE_HOME']}",
        greeting(address),
        f"sbae is running at {address}/ (Ctrl+C stops it)",
    ]
    connection.close()
    server = waitress.create_server(application, sockets=[listener], threads=THREADS, max_request_body_size=8 << 30)
    start_in_background()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    print("\n".join(filter(None, lines)), flush=True)
    server.run()
    # Python would wait for running jobs. They need no goodbye: the next start queues them again.
    os._exit(0)


def _listen(host: str, port: int) -> socket.socket:
    """Bind before the slow steps, so that a taken port is reported at once. Waitress starts the listening."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    if os.name == "posix":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        raise InputError(
            Notice(
                "Cannot listen on %(host)s, port %(port)s: %(reason)s. Choose another with --port.",
                host=host,
                port=port,
                reason=error.strerror or "",
            )
        ) from error
    return listener
