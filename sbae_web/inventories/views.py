import tempfile
from pathlib import Path

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from sbae_web.accounts.views import signed_in
from sbae_web.common.downloads import csv_download
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
from sbae_web.files.inventory.selecting import select_units
from sbae_web.files.reader import read_table
from sbae_web.inventories.forms import InventoryForm, SelectionForm, UploadForm
from sbae_web.inventories.models import Inventory
from sbae_web.inventories.report import InventoryReport
from sbae_web.inventories.services import copy_inventory, start_inventory, store_inventory
from sbae_web.inventories.stock_form import FIGURES, UNITS, StockForm
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.reports.downloads import chart_response, document_download


def _finished(project: Project, number: int) -> Inventory:
    return get_object_or_404(project.inventories.exclude(finished=None), number=number)


@project_view(Role.ANALYST)
def inventories(request: HttpRequest, project: Project) -> HttpResponse:
    form = UploadForm(**submitted(request))
    if form.is_valid():
        with faults_shown_on(form):
            stored = store_inventory(project=project, files=[form.cleaned_data["plots"], *form.cleaned_data["others"]])
            return redirect("inventory", project.pk, stored.number)
    listed = project.inventories.select_related("job").prefetch_related("files").defer("rows", "means")
    page = Paginator(listed, 20).get_page(request.GET.get("page"))
    return render(request, "inventories/inventories.html", {"form": form, "page": page})


@project_view(Role.ANALYST)
def inventory(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    found = get_object_or_404(project.inventories, number=number)
    if found.finished:
        runs = project.runs.exclude(finished=None).values_list("number", flat=True)
        run = runs.first() if found.answers["unit"] in UNITS else None
        context = {"inventory": found, "document": InventoryReport(found).document(), "latest_run": run}
        return render(request, "inventories/result.html", context)
    form = InventoryForm(found, **submitted(request))
    if form.is_valid():
        start_inventory(inventory=found, user=signed_in(request), answers=form.cleaned_data)
        return redirect("inventory", project.pk, number)
    return render(request, "inventories/describe.html", {"inventory": found, "form": form, "job": found.job})


@require_POST
@project_view(Role.ANALYST)
def describe_again(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    return redirect("inventory", project.pk, copy_inventory(inventory=_finished(project, number)).number)


@project_view(Role.ANALYST)
def chart(request: HttpRequest, project: Project, number: int, name: str) -> HttpResponse:
    return chart_response(InventoryReport(_finished(project, number)).document().sections, name)


@project_view(Role.ANALYST)
def inventory_file(request: HttpRequest, project: Project, number: int, file: str) -> HttpResponse:
    document = InventoryReport(_finished(project, number)).document()
    return document_download(document, file, f"{project.name} inventory {number}")


@project_view(Role.ANALYST)
def selection(request: HttpRequest, project: Project) -> HttpResponse:
    form = SelectionForm(**submitted(request))
    if form.is_valid():
        given = form.cleaned_data
        with faults_shown_on(form), tempfile.TemporaryDirectory() as folder:
            with (path := Path(folder, "units")).open("wb") as copy:
                copy.writelines(given["units"].chunks())
            table = read_table(path, name=given["units"].name)
            rows = select_units(table, given["design"], given["size"], given["proportional_to"], given["seed"])
            return csv_download(rows, f"field plots {given['design']} seed {given['seed']}")
    return render(request, "inventories/selection.html", {"form": form})


@project_view(Role.ANALYST)
def emissions(request: HttpRequest, project: Project, number: int) -> HttpResponse:
    run = get_object_or_404(project.runs.exclude(finished=None), number=number)
    asked = request.GET.get("inventory", "")
    chosen = _finished(project, int(asked)) if asked.isdecimal() and len(asked) < 10 else None
    form = StockForm(run, chosen, **submitted(request))
    if form.is_valid():
        with faults_shown_on(form):
            return redirect("estimate", project.pk, form.start(signed_in(request)).number)
    return render(request, "inventories/emissions.html", {"run": run, "form": form, "titles": FIGURES.values()})
