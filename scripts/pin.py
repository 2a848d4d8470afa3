"""Rewrite constraints.txt from the environment that runs this script."""

from importlib.metadata import distributions
from pathlib import Path

NOT_PINNED = {"sbae", "pip", "setuptools"}
HEADER = "# The tested version of every package. To upgrade, see docs/development.md.\n"

pins = {f"{found.name}=={found.version}" for found in distributions() if found.name not in NOT_PINNED}
target = Path(__file__).resolve().parent.parent / "constraints.txt"
target.write_text(HEADER + "\n".join(sorted(pins, key=str.lower)) + "\n")
