from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django_htmx.http import HttpResponseClientRefresh

from sbae_web.jobs.models import Job
from sbae_web.jobs.services import cancel_job
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role


@project_view(Role.SUPERVISOR, Role.ANALYST, Role.EXPERT)
def progress(request: HttpRequest, project: Project, job_id: int) -> HttpResponse:
    """A job's progress bar, which polls this address; a POST cancels. The page reloads once the job has ended."""
    return _progress(request, get_object_or_404(project.jobs, pk=job_id))


def own_progress(request: HttpRequest, job_id: int) -> HttpResponse:
    return _progress(request, get_object_or_404(Job, pk=job_id, project=None, started_by=request.user))


def _progress(request: HttpRequest, job: Job) -> HttpResponse:
    if request.method == "POST" and job.started_by == request.user:
        cancel_job(job=job)
        job.refresh_from_db()
    return render(request, "jobs/progress.html", {"job": job}) if job.is_active else HttpResponseClientRefresh()
