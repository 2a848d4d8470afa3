from django.contrib.auth.decorators import login_not_required
from django.urls import URLPattern, URLResolver, include, path
from django.views.i18n import JavaScriptCatalog, set_language
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from sbae_web.accounts.api import OwnToken
from sbae_web.common.outages import server_error
from sbae_web.exchange import api as exchange_api
from sbae_web.home import views as home
from sbae_web.jobs.views import own_progress
from sbae_web.labelling import api as labelling_api
from sbae_web.projects import api as projects_api
from sbae_web.projects.member_views import accept_invitation
from sbae_web.projects.views import create_project
from sbae_web.reports import api as reports_api
from sbae_web.reports import definitions_api
from sbae_web.sampling import api as sampling_api
from sbae_web.transfer import views as transfer

api = [
    path("token/", OwnToken.as_view(), name="token"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path(
        "docs/",
        SpectacularSwaggerSplitView.as_view(url_name="api:schema", template_name="drf_spectacular/page.html"),
        name="docs",
    ),
    path("projects/", projects_api.ProjectList.as_view(), name="projects"),
    path("projects/<int:id>/", projects_api.ProjectDetail.as_view(), name="project"),
    path("projects/<int:id>/next/", labelling_api.NextAssignment.as_view(), name="next"),
    path("projects/<int:id>/estimates/", reports_api.RunList.as_view(), name="estimates"),
    path("projects/<int:id>/estimates/<int:number>/", reports_api.RunDetail.as_view(), name="estimate"),
    path("projects/<int:id>/estimates/<int:number>/<str:file>", reports_api.RunFile.as_view(), name="estimate-file"),
    path("projects/<int:id>/activities/", definitions_api.Activities.as_view(), name="activities"),
    path("projects/<int:id>/activities/<int:activity>/", definitions_api.Activity.as_view(), name="activity"),
    path("projects/<int:id>/domains/", definitions_api.Domains.as_view(), name="domains"),
    path("projects/<int:id>/maps/", definitions_api.Maps.as_view(), name="maps"),
    path("projects/<int:id>/maps/<int:map>/", definitions_api.Map.as_view(), name="map"),
    path("projects/<int:id>/imports/", exchange_api.Imports.as_view(), name="imports"),
    path("projects/<int:id>/exports/", exchange_api.Exports.as_view(), name="exports"),
    path("projects/<int:id>/jobs/<int:job>/", exchange_api.JobDetail.as_view(), name="job"),
    path("projects/<int:id>/jobs/<int:job>/file", exchange_api.JobFile.as_view(), name="job-file"),
    path("projects/<int:id>/screening/next/", sampling_api.NextPoint.as_view(), name="next-point"),
    path("screenings/<uuid:uuid>/", sampling_api.PointDetail.as_view(), name="screening"),
    path("verdicts/<uuid:uuid>/", sampling_api.VerdictDetail.as_view(), name="verdict"),
    path("assignments/<uuid:uuid>/", labelling_api.AssignmentDetail.as_view(), name="assignment"),
    path("assignments/<uuid:uuid>/skip/", labelling_api.SkipAssignment.as_view(), name="skip"),
    path("interpretations/<uuid:uuid>/", labelling_api.InterpretationDetail.as_view(), name="interpretation"),
]
project: list[URLPattern | URLResolver] = [
    path("", home.project_home, name="project"),
    path("", include("sbae_web.projects.urls")),
    path("", include("sbae_web.jobs.urls")),
    path("", include("sbae_web.imagery.urls")),
    path("", include("sbae_web.labelling.urls")),
    path("", include("sbae_web.exchange.urls")),
    path("", include("sbae_web.sampling.urls")),
    path("", include("sbae_web.review.urls")),
    path("", include("sbae_web.reports.urls")),
    path("", include("sbae_web.inventories.urls")),
    path("", include("sbae_web.simulator.urls")),
]
urlpatterns = [
    path("", home.home, name="home"),
    path("health/", home.health, name="health"),
    path("messages.js", login_not_required(JavaScriptCatalog.as_view()), name="script-messages"),
    path("language/", login_not_required(set_language), name="set-language"),
    path("accounts/", include("sbae_web.accounts.urls")),
    path("admin/", include("sbae_web.administration.urls")),
    path("invitations/<uuid:token>/", accept_invitation, name="invitation"),
    path("api/v1/", include((api, "api"))),
    path("jobs/<int:job_id>/", own_progress, name="own-job"),
    path("projects/new/", create_project, name="create-project"),
    path("projects/from-files/", transfer.drop_files, name="drop-files"),
    path("projects/from-files/<int:intake_id>/", transfer.intake, name="intake"),
    path("projects/<int:project_id>/", include(project)),
]
handler500 = server_error
