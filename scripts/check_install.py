#!/usr/bin/env python3
"""Check that sbae works away from its checkout: install it from a built wheel and from a git URL, and run the demo.

Run it with the development environment's Python. The git URL installs the last commit, not uncommitted changes.
"""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def check(source: str, folder: Path) -> None:
    """The new environment borrows this one's dependencies, but not its link to the checkout."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    paths = sysconfig.get_paths(vars={"base": str(folder), "platbase": str(folder)})
    scripts = Path(paths["scripts"])
    install = [sys.executable, "-m", "pip", "--python", folder, "install", "--disable-pip-version-check", "--quiet"]
    subprocess.run([*install, "--no-deps", source], check=True)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    environment = os.environ | {"SBAE_HOME": str(folder / "home")}
    command = [scripts / "sbae", "demo", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            address = next(found[1] for line in server.stdout if (found := re.search(r"running at (\S+)/", line)))
            page = fetch(f"{address}/accounts/login/")
            assets = re.findall(r'"(/static/[^"]+)"', page)
            if "Sign in" not in page or not assets:
                sys.exit(f"{source}: the sign-in page is incomplete")
            for path in (*assets, "/static/leaflet/leaflet.js", "/static/sbae/js/label/main.js", "/health/"):
                fetch(address + path)
        finally:
            server.terminate()
    print(f"installed from {source.partition(':')[0]}: the demo serves its pages and static files")


def fetch(url: str) -> str:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as response:
        return response.read().decode()


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        subprocess.run([sys.executable, "-m", "build", "--outdir", scratch, ROOT], check=True, capture_output=True)
        check(next(scratch.glob("*.whl")).as_uri(), scratch / "from-wheel")
        check(f"git+{ROOT.as_uri()}", scratch / "from-git")


if __name__ == "__main__":
    main()
