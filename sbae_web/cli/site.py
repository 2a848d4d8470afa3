"""The commands that need the site: serve, demo, worker, manage, backup and restore."""

import gc
import os
import signal
import socket
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import NoReturn

import django
from django.conf import settings
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command, execute_from_command_line
from django.db import OperationalError, connection

from estimation.notices import InputError, Notice
from sbae_web.cli.printing import write_file
from sbae_web.files.reader import content_of
from sbae_web.home_folder import home_folder

LOOPBACK = ("127.0.0.1", "localhost", "::1")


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


def worker(options: Namespace) -> None:
    _prepare("sbae")
    _set_up()
    from sbae_web.jobs.models import ready_workers
    from sbae_web.jobs.worker import run_worker

    if not settings.SBAE_HAS_BROKER:
        raise InputError(Notice("A worker of its own needs CELERY_BROKER_URL. Without one, the site runs its jobs."))
    if not options.check:
        return run_worker(options.concurrency)
    with _database():
        if not ready_workers().filter(host=socket.gethostname()).exists():
            raise InputError(Notice("No worker on this computer is ready for jobs."))


def backup(options: Namespace) -> None:
    _prepare("sbae")
    _set_up()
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
    _set_up()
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


def _set_up() -> None:
    try:
        django.setup()
    except (ValueError, ImproperlyConfigured) as error:
        raise InputError(Notice("A setting cannot be read: %(reason)s", reason=str(error))) from error
    if faults := checks.run_checks(tags=["sbae"]):
        raise InputError(*(Notice("%(fault)s %(hint)s", fault=fault.msg, hint=fault.hint or "") for fault in faults))


def _run(options: Namespace, default_folder: str, greeting: Callable[[str], str]) -> NoReturn:
    _prepare(default_folder)
    if options.host not in LOOPBACK and not os.environ.get("SBAE_URL"):
        os.environ.setdefault("SBAE_ALLOWED_HOSTS", "*")
    listener = _listen(options.host, options.port)
    host = {"0.0.0.0": socket.gethostname(), "::": socket.gethostname()}.get(options.host, options.host)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"

    _set_up()
    if options.processes and not (settings.SBAE_HAS_BROKER and os.name == "posix"):
        raise InputError(Notice("--processes needs Linux or macOS, CELERY_BROKER_URL, and “sbae worker” for the jobs."))
    with _database():
        call_command("migrate", interactive=False, verbosity=0)
    from sbae_web.cli import web_servers
    from sbae_web.jobs.worker import sign_off, start_in_background
    from sbae_web.wsgi import application

    address = settings.SBAE_URL or address
    lines = [
        f"Data folder: {os.environ['SBAE_HOME']}",
        greeting(address),
        f"sbae is running at {address}/ (Ctrl+C stops it)",
    ]
    connection.close()
    # Loaded once, here, so that the first request waits for nothing and processes share the memory.
    import_module(settings.ROOT_URLCONF)
    gc.freeze()
    if options.processes:
        run = web_servers.several_processes(application, listener, options.processes)
    else:
        run = web_servers.one_process(application, listener)
        start_in_background()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    print("\n".join(filter(None, lines)), flush=True)
    run()
    sign_off()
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
