"""Schemathesis sends what the OpenAPI document allows, and what it does not. SBAE_FUZZ_EXAMPLES asks for more."""

import os
import subprocess
import sys
import uuid
from pathlib import Path

from tests.deployed.installation import Installation, Web, labels_for

EVERY_ROLE = """
from sbae_web.projects.models import Project
project = Project.objects.get()
project.memberships.create(user=project.memberships.first().user, role="interpreter")
project.maps.create(name="Map", column="map", values=[["a", None, ""]])
"""
# Real ids, or nearly every request would end at a 404.
CONFIG = """
[parameters]
"path.id" = 1
"path.number" = 1
"path.map" = 1
"body.assignment" = "{assignment}"

[[operations]]
include-name = "DELETE /api/v1/token/"
enabled = false
"""


def test_no_request_to_the_api_gives_a_server_error(postgres, tmp_path):
    """On PostgreSQL, which refuses more values than SQLite does."""
    site = Installation(tmp_path / "site", DATABASE_URL=postgres.new_database()).fill(plots=100)
    site.python(EVERY_ROLE)
    with Web(site) as web:
        for after in ("forest", "cropland"):
            site.label("i0", after)
        site.estimate()
        offer = site.call("sam", "POST", "projects/1/next/", json={}).json()
        site.call("sam", "PUT", f"interpretations/{uuid.uuid4()}/", json=labels_for(offer))
        (tmp_path / "schemathesis.toml").write_text(CONFIG.format(assignment=offer["assignment"]))
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{site.address}/api/v1/schema/"]
        command += ["--header", f"Authorization: Token {site.tokens['sam']}", "--checks", "not_a_server_error"]
        command += ["--max-examples", os.environ.get("SBAE_FUZZ_EXAMPLES", "4"), "--seed", "1", "--no-color"]
        command += ["--phases", "coverage,fuzzing", "--generation-database", "none", "--continue-on-failure"]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"no_proxy": "127.0.0.1"}
        )
        print(done.stdout[-1500:])
        assert done.returncode == 0 and "Traceback" not in web.log(), done.stdout + done.stderr + web.log()[-9000:]
