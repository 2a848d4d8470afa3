"""Store a small simulated site as this version writes it, for all later ones to open: python -m tests.releases.keep"""

import json
import os
import shutil
import sqlite3
import tempfile
import uuid
from pathlib import Path

import django

from sbae_web import __version__
from tests.releases.surface import public_names

FOLDER = Path(__file__).parent


def fill():
    """Duplicates, a revision, a flag, a ruling, a gold plot, imported labels, an activity and an estimate."""
    from tests.site.team import Team

    team, labels = Team(duplicate_percent=30), {}
    team.add_plots(24)
    team.add_gold("training", 1)
    team.upload("labels", "plot_id,point_id,email,2018,2024,note\nplot-0,1,Zoë,forest,cropland,=ñ\n", point="point_id")
    for name in ("ana", "ben"):
        while offer := team.next(name):
            turn = len(labels)
            for after in ("grassland", "cropland" if turn % 3 else None)[turn != 2 :]:
                flag = {"flagged": True, "flag_reason": "cloud"} if turn == 5 else {}
                saved = team.save(name, offer, "forest", after, key=uuid.uuid4(), comment="¿sí?", **flag).json()
                labels[saved["id"]] = saved
    team.post_labels("eva", team.url("plot", team.project.plots.get(key="plot-1").pk), "wetlands", comment="Flooded")
    team.project.activities.create(
        legend=team.project.questions.get(), name="Loss", transitions=[["forest", "cropland"]]
    )
    return team, labels


def main():
    target, home = FOLDER / __version__, Path(tempfile.mkdtemp())
    os.environ.pop("DATABASE_URL", None)
    os.environ.update(SBAE_HOME=str(home), SBAE_ALLOWED_HOSTS="testserver", DJANGO_SETTINGS_MODULE="sbae_web.settings")
    django.setup()
    from django.core.management import call_command
    from django.db import connection
    from django.test.utils import setup_test_environment

    from sbae_web.transfer.archive import write_archive
    from sbae_web.transfer.backup import write_backup

    target.mkdir()
    setup_test_environment()
    call_command("migrate", verbosity=0)
    team, labels = fill()
    run = team.estimate(rule="expert")
    (target / "bundle.zip").write_bytes(team.file_of(run, "bundle.zip"))
    rows = team.get("ali", "api:estimate", run.number).json()["rows"]
    schema = team.client("sam").get("/api/v1/schema/?format=json").json()
    team.project.jobs.update(worker="")
    write_archive(team.project, target / "archive.zip", lambda _share: None)
    with (target / "backup.zip").open("wb") as file:
        write_backup(file)
    connection.close()
    with sqlite3.connect(home / "sbae.sqlite3", isolation_level=None) as database:
        database.executescript("DELETE FROM django_session; VACUUM; PRAGMA journal_mode=DELETE")
    (home / "secret_key").unlink()
    shutil.make_archive(str(target / "data-folder"), "zip", home)
    facts = {"rows": rows, "interpretations": labels, "openapi": schema, "names": public_names()}
    (target / "facts.json").write_text(json.dumps(facts, separators=(",", ":")) + "\n")
    shutil.rmtree(home)


if __name__ == "__main__":
    main()
