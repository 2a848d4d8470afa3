"""A finished run in each of the forms in which it can be had."""

import io
import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from django.http import Http404, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from sbae_web.audit.bundle import write_bundle
from sbae_web.common import charts
from sbae_web.common.downloads import csv_download, download
from sbae_web.common.notices import localised
from sbae_web.common.templatetags.sbae import moment, number
from sbae_web.reports.document import Chart, Document, Section
from sbae_web.reports.models import EstimateRun
from sbae_web.reports.reading import RunReader
from sbae_web.reports.sections import sections_of
from sbae_web.reports.workbook import report_workbook

FILES = ("report.pdf", "workbook.xlsx", "rows.csv", "rows.json", "bundle.zip", "anonymous-bundle.zip")
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def heading_of(reader: RunReader) -> list[str]:
    """The project, the estimate's name, and its facts in one line."""
    run = reader.run
    name = _("Estimate %(number)s") % {"number": run.number}
    if run.is_provisional:
        name += " (" + _("Provisional") + ")"
    counts = {key: number(sum(stratum[key] for stratum in run.strata)) for key in ("used", "plots")}
    facts = [
        reader.facts["legend"],
        run.get_design_display(),
        run.get_rule_display(),
        _("%(used)s of %(plots)s plots") % counts,
        f"{number(reader.area, reader.decimals)} {reader.settings.unit}",
        moment(timezone.localtime(run.finished)),
    ]
    return [reader.facts["project"], name, " · ".join(map(str, facts))]


def run_download(run: EstimateRun, file: str) -> HttpResponse:
    if file not in FILES or not run.finished:
        raise Http404
    reader, warnings = RunReader(run), [localised(warning) for warning in run.warnings]
    if file.endswith(".zip"):
        bundle = _bundle(reader, warnings, anonymous=file != "bundle.zip")
        return download(bundle, "application/zip", f"{run} audit", "zip")
    sections = [] if file.startswith("rows") else sections_of(reader)
    facts = {"provisional": run.is_provisional}
    document = Document(heading_of(reader), sections, reader.named_rows(), warnings, reader.decimals, facts)
    return document_download(document, file, str(run))


def document_download(document: Document, file: str, title: str) -> HttpResponse:
    if file == "rows.csv":
        return csv_download(document.rows, title)
    if file == "rows.json":
        content = json.dumps(
            {"rows": document.rows, "warnings": document.warnings} | document.facts, ensure_ascii=False
        )
        return download(content.encode(), "application/json", title, "json")
    if file == "workbook.xlsx":
        return download(report_workbook(document), XLSX, title, "xlsx")
    if file == "report.pdf":
        from sbae_web.reports.pdf import report_pdf  # Slow to load.

        return download(report_pdf(document.heading, document.sections), "application/pdf", title, "pdf")
    raise Http404


def chart_response(sections: Sequence[Section], name: str) -> HttpResponse:
    for section in sections:
        for part in section.parts:
            if isinstance(part, Chart) and part.name == name:
                return HttpResponse(charts.rendered(part.draw, "svg"), content_type="image/svg+xml")
    raise Http404


def _bundle(reader: RunReader, warnings: list[str], *, anonymous: bool) -> bytes:
    run, snapshot = reader.run, reader.snapshot
    study = snapshot.study(reader.settings)
    if not np.isnan(snapshot.places).all():
        study = replace(study, plots=study.plots | dict(zip(("lon", "lat"), snapshot.places.T.tolist(), strict=True)))
    about = reader.facts | {
        "estimate": run.number,
        "computed": str(run.finished),
        "computed_by": f"sbae {run.version}",
        "provisional": run.is_provisional,
    }
    content = io.BytesIO()
    write_bundle(content, study, reader.rows(), warnings, about, anonymous=anonymous)
    return content.getvalue()
