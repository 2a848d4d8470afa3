"""An estimate from a large CSV and from a stored project, beside R's survey package: python -m benchmarks.estimate"""

import io
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.large_project import (
    CLASSES,
    POINTS,
    STRATA,
    create_project,
    simulated_labels,
    start_django,
    stratum_size,
    timed,
)
from benchmarks.processes import run

SIZES, REPEATS = (10_000, 100_000), 5
SBAE = [Path(sys.executable).with_name("sbae"), "estimate", "samples.csv", "--labels", "t1", "t2"]
COMMANDS = {
    "R survey": ["Rscript", Path(__file__).with_suffix(".R").resolve()],
    "sbae estimate": [*SBAE, "--strata", "strata.csv", "--format", "csv"],
}


def write_files(folder: Path, plots: int) -> None:
    stratum, labels = simulated_labels(plots)
    with (folder / "samples.csv").open("w") as file:
        file.write("plot_id,point_id,stratum,t1,t2\n")
        for plot in range(plots):
            for point, (before, after) in enumerate(labels[plot].T.tolist()):
                file.write(f"{plot},{point + 1},{stratum[plot]},{CLASSES[before]},{CLASSES[after]}\n")
    (folder / "strata.csv").write_text("stratum,area\n" + "".join(f"{n},{stratum_size(n)}\n" for n in range(STRATA)))


def figures(rows: pd.DataFrame) -> np.ndarray:
    """Sorted, since each program lists them in its own order."""
    if "quantity" in rows:
        rows = rows[rows["quantity"].isin(["area", "transition", "net_change"])]
    return np.sort(rows[["estimate", "se"]].to_numpy(dtype=float), axis=0)


def time_job(plots: int, expected: np.ndarray) -> float:
    from sbae_web.accounts.models import User
    from sbae_web.jobs import runner
    from sbae_web.reports.services import Wishes, start_estimate

    project, seconds = create_project(plots, duplicate_percent=0), []
    for _ in range(REPEATS):
        started = start_estimate(project=project, user=User.objects.get(), wishes=Wishes(design="stratified"))
        seconds.append(timed(lambda job=started.job_id: runner.run(job)))
    np.testing.assert_allclose(figures(pd.DataFrame(project.runs.first().rows)), expected, rtol=1e-8, atol=1e-6)
    return statistics.median(seconds)


def main() -> None:
    seconds, expected = {}, {}
    # Before Django is loaded, since a child's peak memory starts at its parent's.
    for plots in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            write_files(Path(folder), plots)
            rounds = [{name: run(command, Path(folder)) for name, command in COMMANDS.items()} for _ in range(REPEATS)]
        expected[plots], ours = (figures(pd.read_csv(io.BytesIO(rounds[0][name][2]))) for name in COMMANDS)
        np.testing.assert_allclose(ours, expected[plots], rtol=1e-8, atol=1e-6)
        for name in COMMANDS:
            seconds[name, plots] = statistics.median(each[name][0] for each in rounds)
            memory = max(each[name][1] for each in rounds)
            print(f"{plots * POINTS:>9,} rows  {name:14} {seconds[name, plots]:6.2f} s  {memory:5.0f} MB", flush=True)
    start_django()
    for plots in SIZES:
        seconds["job", plots] = time_job(plots, expected[plots])
        print(f"{plots:>9,} plots {'job':14} {seconds['job', plots]:6.2f} s", flush=True)
    small, large = SIZES
    for name in ("sbae estimate", "job"):
        faster, growth = seconds["R survey", large] / seconds[name, large], seconds[name, large] / seconds[name, small]
        print(f"{name}: {faster:.1f} times faster than R; ten times the plots take {growth:.1f} times as long")


if __name__ == "__main__":
    main()
