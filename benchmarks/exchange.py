"""Importing and exporting a large sample export, beside pandas: python -m benchmarks.exchange [PLOTS]"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.large_project import CLASSES
from benchmarks.processes import run

HEADER = (
    "plotid,sampleid,lon,lat,email,flagged,collection_time,analysis_duration,imagery_title,sample_geom,pl_stratum,"
    "Land use 2018,Land use 2024\n"
)


def write_export(path: Path, plots: int, points: int) -> None:
    """Simulated, in Collect Earth Online's layout. Every point has its own id and its own coordinates."""
    random = np.random.default_rng(0)
    with path.open("w", encoding="utf-8") as file:
        file.write(HEADER)
        for plot in range(plots):
            places = (random.uniform(10, 20, 2) + random.uniform(0, 0.0006, (points, 2))).tolist()
            labels = random.choice(CLASSES, (points, 2), p=[0.7, *[0.05] * 6]).tolist()
            record = (
                f"i{plot % 7}@example.org,false,2024-05-{plot % 28 + 1:02} 10:{plot % 60:02},{plot % 900 / 10} secs"
            )
            file.writelines(
                f"{plot},{plot * points + at},{x},{y},{record},Mosaic,POINT({x} {y}),s{plot % 12},{before},{after}\n"
                for at, ((x, y), (before, after)) in enumerate(zip(places, labels, strict=True))
            )


def with_pandas(step: str) -> None:
    import pandas as pd

    start = time.perf_counter()
    frame = pd.read_csv("export.csv")
    if step == "export":
        start = time.perf_counter()
        frame.to_csv("copy.csv", index=False)
    print(time.perf_counter() - start)


def with_sbae(step: str) -> None:
    """Each job runs as a worker would run it. Only that is timed."""
    import django

    django.setup()
    from django.core.files import File
    from django.core.management import call_command

    from sbae_web.accounts.models import User
    from sbae_web.exchange.label_form import LabelColumnsForm
    from sbae_web.exchange.uploads import store_upload
    from sbae_web.jobs import runner
    from sbae_web.projects import services, survey
    from sbae_web.projects.models import Project

    if step == "import":
        call_command("migrate", verbosity=0)
        user, classes = User.objects.create(username="supervisor"), [survey.NewClass(name, name) for name in CLASSES]
        project = Project(name="Simulated", duplicate_percent=0)
        services.create_project(project=project, creator=user, dates=survey.parse_dates("2018 2024"), classes=classes)
        with Path("export.csv").open("rb") as file:
            upload = store_upload(project=project, kind="labels", file=File(file), user=user)
        choices = {field.name: field.value() for field in LabelColumnsForm(upload, upload.head())}
        arguments = {"upload": upload.pk, "choices": choices}
    else:
        user, project, arguments = User.objects.get(), Project.objects.get(), {"table": "ceo-samples", "format": "csv"}
    job, start = project.jobs.create(kind=step, started_by=user, arguments=arguments), time.perf_counter()
    runner.run(job.pk)
    job.refresh_from_db()
    assert job.state == "done", job.faults
    print(time.perf_counter() - start)


def compare(plots: int, points: int, rounds: int) -> None:
    """Each round has a new site, and times pandas just before and after sbae, since a shared machine's speed drifts."""
    ratios: dict[str, list[float]] = {"import": [], "export": []}
    with tempfile.TemporaryDirectory() as name:
        write_export((folder := Path(name)) / "export.csv", plots, points)
        print(f"{(folder / 'export.csv').stat().st_size / 1e6:.0f} MB of CSV")
        home, me = folder / "home", [sys.executable, "-m", "benchmarks.exchange"]
        os.environ.update(SBAE_HOME=str(home), DJANGO_SETTINGS_MODULE="sbae_web.settings", PYTHONPATH=str(Path.cwd()))
        for _ in range(rounds):
            for step, found in ratios.items():
                before, (_, memory, ours), after = (
                    run([*me, "--only", who, step], folder) for who in ("pandas", "sbae", "pandas")
                )
                theirs = (float(before[2]) + float(after[2])) / 2
                found.append(float(ours) / theirs)
                print(
                    f"{step}: {float(ours):.1f} s, {memory:.0f} MB; pandas {theirs:.1f} s, "
                    f"{before[1]:.0f} MB; {found[-1]:.1f} times",
                    flush=True,
                )
            with next((home / "exports").iterdir()).open("rb") as file:
                assert sum(1 for _ in file) == plots * points + 1
            shutil.rmtree(home)
    for step, found in ratios.items():
        print(f"{step}: median {np.median(found):.1f} times, from {min(found):.1f} to {max(found):.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plots", type=int, nargs="?", default=100_000)
    parser.add_argument("--points", type=int, default=25)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", nargs=2, help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.only:
        {"pandas": with_pandas, "sbae": with_sbae}[asked.only[0]](asked.only[1])
    else:
        compare(asked.plots, asked.points, asked.rounds)
