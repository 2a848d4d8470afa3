import os
import subprocess
import time
from pathlib import Path


def run(command: list, folder: Path) -> tuple[float, float, bytes]:
    """Seconds, peak megabytes, and what it printed."""
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / 1024, output
