"""Starts an export, and writes its file."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext_lazy as _

from estimation.notices import InputError, Notice
from qaqc import Rule
from sbae_web.accounts.models import User
from sbae_web.exchange import export_ceo, export_tables
from sbae_web.exchange.export_source import Source
from sbae_web.exchange.models import Export, export_path
from sbae_web.files.writers import WRITERS, Sheet
from sbae_web.jobs.models import Job
from sbae_web.jobs.runner import Attempt
from sbae_web.jobs.services import start_or_run
from sbae_web.projects.models import Project
from sbae_web.projects.survey import legend_by_key

TABLES = {
    "labels": _("Labels: each interpretation that stands, point by point"),
    "resolved": _("Resolved labels: those that count under a rule"),
    "history": _("History: every revision, gold plots included"),
    "plots": _("Plots"),
    "points": _("Points"),
    "strata": _("Stratum areas"),
    "ceo-samples": _("Collect Earth Online: sample export"),
    "ceo-plots": _("Collect Earth Online: plots to upload"),
    "ceo-points": _("Collect Earth Online: points to upload"),
}
FORMATS = {"csv": "CSV", "xlsx": "Excel (XLSX)", "geojson": "GeoJSON", "gpkg": "GeoPackage"}
KEPT = timedelta(days=7)
SMALL_ASSIGNMENTS = 300


def start_export(*, project: Project, user: User, kind: str = "export", **choices: object) -> Job:
    if str(choices.get("table")).startswith("ceo-") and choices["format"] != "csv":
        raise InputError(Notice("The layouts of Collect Earth Online come only as CSV."))
    if choices.get("table") == "strata" and choices["format"] not in ("csv", "xlsx"):
        raise InputError(Notice("Stratum areas have no places. Choose CSV or Excel."))
    is_small = kind == "export" and not project.assignments.all()[SMALL_ASSIGNMENTS:].exists()
    return start_or_run(project=project, kind=kind, user=user, is_small=is_small, **choices)


def _sheet(source: Source, table: str, legend: str, rule: str) -> Sheet:
    if table == "resolved":
        return export_tables.resolved(source, legend_by_key(source.project, legend), Rule(rule))
    if table == "strata":
        return export_tables.strata(source)
    if table in ("ceo-plots", "ceo-points"):
        return export_ceo.upload(source, samples=table == "ceo-points")
    plain = {"plots": export_tables.plots, "points": export_tables.points, "ceo-samples": export_ceo.sample_export}
    return plain.get(table, export_tables.labels)(source)


def write_export(attempt: Attempt) -> None:
    asked = attempt.job.arguments
    source = Source(attempt.project, attempt.part(5, 95, Notice("Writing the file")), asked["table"] == "history")
    sheet = _sheet(source, asked["table"], asked.get("legend", ""), asked.get("rule", Rule.FIRST))
    deliver(attempt, lambda path: WRITERS[asked["format"]](sheet, path), f"{asked['table']}.{asked['format']}")


def deliver(attempt: Attempt, write: Callable[[Path], None], ending: str) -> None:
    """Have the file written, and offer it for download."""
    (path := export_path(attempt.job)).parent.mkdir(exist_ok=True)
    _remove_old(path.parent)
    try:
        write(path)
        with attempt.finishing():
            name = f"{slugify(attempt.project.name)[:80]}-{ending}".lstrip("-")
            Export.objects.create(project=attempt.project, job=attempt.job, name=name, size=path.stat().st_size)
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def _remove_old(folder: Path) -> None:
    limit = timezone.now() - KEPT
    Export.objects.filter(job__created__lt=limit).delete()
    for path in folder.iterdir():
        with suppress(OSError):
            if path.stat().st_mtime < limit.timestamp():
                path.unlink()
