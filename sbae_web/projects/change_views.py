"""Shows the audit log."""

from typing import Any

from django.apps import apps
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from sbae_web.common.downloads import csv_download
from sbae_web.common.notices import localised
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Change, Project, Role

# Of what is no model's field, or one that has no title for users.
TITLES = {
    "membership.role": _("Roles"),
    "question.show_if": _("Shown if"),
    "question.show_if_codes": _("Shown if"),
    "surveyrule.kind": _("Kind"),
    "examples": _("Example images"),
    "plots": _("Plots"),
    "region": _("Boundary of the region"),
    "seed": _("Seed"),
    "size": _("Size"),
}


@project_view(Role.SUPERVISOR, Role.ANALYST)
def changes(request: HttpRequest, project: Project) -> HttpResponse:
    return log_page(request, project.changes.all(), "projects/changes.html", f"{project.name} audit log")


def log_page(request: HttpRequest, entries: QuerySet[Change], template: str, title: str) -> HttpResponse:
    if (topic := request.GET.get("topic")) in Change.Topic.values:
        entries = entries.filter(topic=topic)
    if "csv" in request.GET:
        names = ("time", "author", "topic", "change", "field", "before", "after")
        rows: list[Any] = [
            (entry.created.isoformat(), entry.author, entry.topic, localised(entry.text), *value)
            for entry in entries
            for value in _readable(entry) or [("", "", "")]
        ]
        return csv_download([dict(zip(names, row, strict=True)) for row in rows], title)
    page = Paginator(entries, 50).get_page(request.GET.get("page"))
    lines = [(entry, _readable(entry)) for entry in page]
    return render(request, template, {"page": page, "lines": lines, "topics": Change.Topic.choices, "topic": topic})


def _readable(entry: Change) -> list[tuple[str, str, str]]:
    lines = []
    for key, before, after in entry.values:
        model, _dot, name = key.rpartition(".")
        fields = apps.get_model("projects", model)._meta.fields if model else ()
        field = next((field for field in fields if field.name == name), None)
        choices = dict(field.flatchoices) if field else {}
        title = TITLES.get(key) or (field.verbose_name if field else key)
        lines.append((str(title), _shown(before, choices), _shown(after, choices)))
    return lines


def _shown(value: Any, choices: dict[Any, Any]) -> str:
    if isinstance(value, list):
        return ", ".join(_shown(each, choices) for each in value)
    if isinstance(value, bool):
        return gettext("Yes") if value else gettext("No")
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(choices.get(value, value))
