from typing import Any

from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from estimation.notices import Notice
from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_as_messages, faults_shown_on, show_told
from sbae_web.exchange.forms import COLUMN_FORMS, UploadForm
from sbae_web.exchange.models import Upload
from sbae_web.exchange.plot_import import remove_sample
from sbae_web.exchange.uploads import start_import, store_upload
from sbae_web.files.previews import preview_of
from sbae_web.jobs.models import Job
from sbae_web.labelling.batches import withdraw_batch
from sbae_web.projects.access import project_view
from sbae_web.projects.changes import Topic, logged, record
from sbae_web.projects.models import Project, Role
from sbae_web.projects.sample import doubts_about_area


def upload_page(
    request: HttpRequest, project: Project, template: str, kinds: list[str], context: dict[str, Any]
) -> HttpResponse:
    """A page with one upload form for each kind. A readable file leads on to matching its columns."""
    forms = {}
    for kind in kinds:
        form = forms[kind] = UploadForm(**(submitted(request) if kind in request.POST else {}), prefix=kind)
        if form.is_valid():
            with faults_shown_on(form, "file"):
                upload = store_upload(
                    project=project, kind=kind, file=form.cleaned_data["file"], user=signed_in(request)
                )
                return redirect("match-columns", project.pk, upload.pk)
    return render(request, template, {"project": project, "forms": forms, **context})


@project_view(Role.SUPERVISOR)
def plots(request: HttpRequest, project: Project) -> HttpResponse:
    in_sample = project.plots.filter(in_sample=True)
    strata = list(project.strata.annotate(count=Count("plots", filter=Q(plots__in_sample=True))).order_by("pk"))
    total = sum(stratum.size or 0 for stratum in strata)
    context = {
        "counts": in_sample.aggregate(
            all=Count("pk"), unmapped=Count("pk", filter=Q(mappable=False)), loose=Count("pk", filter=Q(stratum=None))
        ),
        "strata": [(stratum, None if stratum.size is None else stratum.size / total) for stratum in strata],
        "total": total,
        "doubts": doubts_about_area(project),
    }
    return upload_page(request, project, "exchange/plots.html", [Upload.Kind.PLOTS, Upload.Kind.STRATA], context)


@project_view(Role.SUPERVISOR)
def gold_upload(request: HttpRequest, project: Project) -> HttpResponse:
    return upload_page(request, project, "exchange/gold.html", [Upload.Kind.GOLD], {})


@require_POST
@project_view(Role.SUPERVISOR)
def remove_plots(request: HttpRequest, project: Project) -> HttpResponse:
    with faults_as_messages(request):
        remove_sample(project=project)
        messages.success(request, _("The plots and strata are removed."))
    return redirect("plots", project.pk)


@project_view(Role.SUPERVISOR)
def label_imports(request: HttpRequest, project: Project) -> HttpResponse:
    batches = project.batches.annotate(count=Count("interpretations")).select_related("imported_by").order_by("-pk")
    return upload_page(request, project, "exchange/import.html", [Upload.Kind.LABELS], {"batches": batches})


@require_POST
@project_view(Role.SUPERVISOR)
def withdraw(request: HttpRequest, project: Project, batch_id: int) -> HttpResponse:
    batch = get_object_or_404(project.batches, pk=batch_id)
    with logged(project, Topic.DESIGN):
        withdraw_batch(batch=batch)
        record(project, Topic.DESIGN, Notice("Withdrew the import of %(file)s", file=batch.name))
    messages.success(request, _("The labels of %(file)s no longer count.") % {"file": batch.name})
    return redirect("import", project.pk)


@project_view(Role.SUPERVISOR)
def match_columns(request: HttpRequest, project: Project, upload_id: int) -> HttpResponse:
    upload = get_object_or_404(project.uploads, pk=upload_id)
    job, kind = upload.job, COLUMN_FORMS[upload.kind]
    if job and job.state == Job.State.DONE:
        show_told(request, job.outcome)
        return redirect(kind.return_to, project.pk)
    if job and job.is_active:
        return render(request, "exchange/columns.html", {"title": kind.title, "job": job})
    table = upload.head()
    form = kind(upload, table, **submitted(request), initial=job.arguments["choices"] if job else {})
    if form.is_valid():
        start_import(upload=upload, user=signed_in(request), choices=form.cleaned_data)
        return redirect("match-columns", project.pk, upload.pk)
    context = {"title": kind.title, "form": form, "job": None if form.is_bound else job, "preview": preview_of(table)}
    return render(request, "exchange/columns.html", context)
