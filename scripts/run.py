#!/usr/bin/env python3
"""Run sbae from this folder, with nothing installed but Python 3.11 or later.

    python3 scripts/run.py demo      the site with a simulated project
    python3 scripts/run.py serve     the site, for your own projects
    python3 scripts/run.py test      the tests; further arguments go to pytest
    python3 scripts/run.py ...       any other sbae command, such as estimate

The first run makes the folder .venv and downloads the pinned packages into it. Later runs need no network.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = ENVIRONMENT / "installed.txt"


def succeeds(*command: object) -> bool:
    # Set-up talks on standard error, which keeps a command's own output clean.
    return subprocess.call([str(word) for word in command], cwd=ROOT, stdout=sys.stderr) == 0


def prepare(with_test_tools: bool) -> None:
    """Install what is missing, if the pins have changed or the folder has moved."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    state = hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()
    wanted = state + (" dev" if with_test_tools else "")
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text().startswith(wanted):
        return
    print("Installing sbae's packages into .venv. This takes a few minutes, once.", file=sys.stderr, flush=True)
    has_pip = PYTHON.exists() and subprocess.run([str(PYTHON), "-c", "import pip"], capture_output=True).returncode == 0
    if not has_pip and not succeeds(sys.executable, "-m", "venv", "--clear", ENVIRONMENT):
        sys.exit("The environment could not be made. On Debian or Ubuntu, install the package python3-venv.")
    patient = ("--retries", "10", "--timeout", "60", "--disable-pip-version-check", "--quiet")
    target = ".[dev]" if with_test_tools else "."
    if not succeeds(PYTHON, "-m", "pip", "install", *patient, "--constraint", "constraints.txt", "--editable", target):
        sys.exit("The packages could not be installed. Check the connection and run this again; downloads are kept.")
    STAMP.write_text(wanted)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs before anything has checked the version)
        sys.exit("sbae needs Python 3.11 or later: https://www.python.org/downloads/")
    arguments = sys.argv[1:]
    if arguments in ([], ["-h"], ["--help"]):
        print(__doc__)
        return 0
    testing = arguments[0] == "test"
    prepare(with_test_tools=testing)
    if testing:
        os.chdir(ROOT)
    command = [str(PYTHON), "-m", *(["pytest", *arguments[1:]] if testing else ["sbae_web", *arguments])]
    if os.name == "posix":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl+C reaches the child too.
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
