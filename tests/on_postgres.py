"""Run the tests that use a database on a throwaway PostgreSQL: python -m tests.on_postgres [arguments for pytest]"""

import os
import subprocess
import sys

from tests.servers import Postgres

if __name__ == "__main__":
    with Postgres("fsync=off", "synchronous_commit=off", "jit=off") as server:
        command = [sys.executable, "-m", "pytest", "--database-tests", *(sys.argv[1:] or ["tests"])]
        sys.exit(subprocess.call(command, env=os.environ | {"DATABASE_URL": server.new_database()}))
