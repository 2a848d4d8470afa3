import shutil
from functools import wraps
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db import connection
from django.db.models import Case, Count, When
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from sbae_web import __version__
from sbae_web.accounts.models import User
from sbae_web.accounts.views import signed_in
from sbae_web.administration import services
from sbae_web.common.notices import faults_as_messages, show_told
from sbae_web.jobs.models import ACTIVE, Job, Worker, ready_workers
from sbae_web.jobs.services import cancel_job
from sbae_web.jobs.worker import reaches_broker
from sbae_web.projects.access import View
from sbae_web.projects.change_views import log_page
from sbae_web.projects.member_views import reset_link_page
from sbae_web.projects.models import Change

LOW_DISK_BYTES = 2 << 30


def for_administrators(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        if not signed_in(request).is_superuser:
            raise PermissionDenied
        return view(request, **arguments)

    return guarded


@for_administrators
def jobs(request: HttpRequest) -> HttpResponse:
    listed = Job.objects.select_related("project", "started_by").defer("arguments", "outcome")
    listed = listed.order_by(Case(When(state__in=ACTIVE, then=0), default=1), "-pk")
    free = shutil.disk_usage(settings.SBAE_HOME).free
    context = {
        "page": Paginator(listed, 30).get_page(request.GET.get("page")),
        "workers": Worker.objects.all(),
        "has_worker": ready_workers().exists(),
        "has_broker": settings.SBAE_HAS_BROKER,
        "reaches_broker": reaches_broker(),
        "database": connection.display_name,
        "free": free,
        "is_disk_low": free < LOW_DISK_BYTES,
        "version": __version__,
    }
    return render(request, "administration/jobs.html", context)


@require_POST
@for_administrators
def cancel(request: HttpRequest, job_id: int) -> HttpResponse:
    cancel_job(job=get_object_or_404(Job, pk=job_id))
    return redirect("admin-jobs")


@for_administrators
def accounts(request: HttpRequest) -> HttpResponse:
    people = User.objects.select_related("auth_token").annotate(projects=Count("memberships__project", distinct=True))
    page = Paginator(people.order_by("username"), 100).get_page(request.GET.get("page"))
    return render(request, "administration/accounts.html", {"page": page})


@require_POST
@for_administrators
def change_account(request: HttpRequest, user_id: int) -> HttpResponse:
    person, action = get_object_or_404(User, pk=user_id), request.POST.get("action", "")
    if action == "password":
        return reset_link_page(request, person, None, reverse("admin-accounts"))
    with faults_as_messages(request):
        show_told(request, [services.change_account(person=person, action=action)])
    return redirect("home" if person == request.user and action in ("block", "demote") else "admin-accounts")


@for_administrators
def log(request: HttpRequest) -> HttpResponse:
    return log_page(request, Change.objects.filter(project=None), "administration/log.html", "accounts audit log")
