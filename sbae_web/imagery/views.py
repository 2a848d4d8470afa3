from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
from sbae_web.imagery import services
from sbae_web.imagery.add_form import ASKED_OF, AddForm
from sbae_web.imagery.forms import EditForm
from sbae_web.imagery.models import Source
from sbae_web.imagery.preparation import latest_job, prepare_all
from sbae_web.imagery.presets import PRESETS
from sbae_web.imagery.previews import preview_of
from sbae_web.imagery.progress import progress_of
from sbae_web.imagery.remote.addresses import host_of
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role


@project_view(Role.SUPERVISOR)
def overview(request: HttpRequest, project: Project) -> HttpResponse:
    dates, sources = list(project.dates.all()), list(project.sources.filter(removed=False))
    menus = {date: [source for source in sources if source.serves(date)] for date in dates}
    previews = {date.key: preview_of(menu[0], date.key) for date, menu in menus.items() if menu}
    strip = sorted((source for source in sources if source.feeds_strip), key=lambda source: str(source.acquired or ""))
    context = {
        "dates": [(date, menu, previews.get(date.key)) for date, menu in menus.items()],
        "previews": previews,
        "strip": [progress_of(source, project, dates) for source in strip],
        "plot_count": project.plots.filter(mappable=True).exclude(in_sample=False, gold="").count(),
        "job": latest_job(project),
    }
    return render(request, "imagery/overview.html", context)


@project_view(Role.SUPERVISOR)
def add(request: HttpRequest, project: Project, key: str = "") -> HttpResponse:
    date = get_object_or_404(project.dates, key=key) if key else None
    form = AddForm(date, **submitted(request))
    if form.is_valid():
        with faults_shown_on(form):
            source = services.add_source(
                source=form.source(project),
                user=signed_in(request),
                file=form.cleaned_data.get("file"),
                default=form.cleaned_data["default"],
            )
            messages.success(request, _("%(name)s is added.") % {"name": source.name})
            return redirect("imagery", project.pk)
    when = {field: "kind=" + ",".join(kinds) for field, kinds in ASKED_OF.items()}
    return render(request, "imagery/choose.html", {"form": form, "date": date, "when": when, "presets": PRESETS})


@project_view(Role.SUPERVISOR)
def edit(request: HttpRequest, project: Project, source_id: int) -> HttpResponse:
    source = _source(project, source_id)
    form = EditForm(source, _is_default(project, source), **submitted(request))
    if form.is_valid():
        with faults_shown_on(form):
            services.edit_source(source=form.edited(), user=signed_in(request), default=form.default_choice())
            messages.success(request, _("The changes are saved."))
            return redirect("edit-imagery", project.pk, source.pk)
    context = {
        "form": form,
        "source": source,
        "host": host_of(source.url),
        "preset": PRESETS.get(source.preset),
        "previews": {"source": preview_of(source)},
    }
    return render(request, "imagery/edit.html", context)


@project_view(Role.SUPERVISOR)
@require_POST
def remove(request: HttpRequest, project: Project, source_id: int) -> HttpResponse:
    source = _source(project, source_id)
    services.remove_source(source=source)
    messages.success(request, _("%(name)s is removed.") % {"name": source.name})
    return redirect("imagery", project.pk)


@project_view(Role.SUPERVISOR)
@require_POST
def prepare(request: HttpRequest, project: Project) -> HttpResponse:
    if not prepare_all(project=project, user=signed_in(request)):
        messages.success(request, _("There is nothing left to prepare."))
    return redirect("imagery", project.pk)


def _source(project: Project, source_id: int) -> Source:
    return get_object_or_404(project.sources, pk=source_id, removed=False)


def _is_default(project: Project, source: Source) -> bool:
    """Whether it comes first at every date that it serves."""
    sources = list(project.sources.filter(removed=False))
    firsts = {
        next(each for each in sources if each.serves(date)) for date in project.dates.all() if source.serves(date)
    }
    return firsts == {source}
