from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from sbae_web.accounts.views import signed_in
from sbae_web.home.next_steps import Guide
from sbae_web.projects.access import access_to, accesses_of, may_create_projects, project_view
from sbae_web.projects.models import Project
from sbae_web.projects.survey import main_legend


def home(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    guides = [Guide(access, user) for access in accesses_of(user)]
    return render(request, "home/home.html", {"guides": guides, "may_create": may_create_projects(user)})


@project_view()
def project_home(request: HttpRequest, project: Project) -> HttpResponse:
    user = signed_in(request)
    context = {
        "project": project,
        "guide": Guide(access_to(project.pk, user), user),
        "classes": main_legend(project).classes.filter(retired=False),
    }
    return render(request, "home/project.html", context)


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
    except Error:
        return JsonResponse({"database": "unreachable"}, status=503)
    return JsonResponse({"database": "ok"})
