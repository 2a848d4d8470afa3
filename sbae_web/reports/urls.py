from django.urls import path

from sbae_web.reports.views import definitions, runs

urlpatterns = [
    path("estimates/", runs.estimates, name="estimates"),
    path("estimates/<int:number>/", runs.estimate, name="estimate"),
    path("estimates/<int:number>/compare/", runs.compare, name="compare-estimates"),
    path("estimates/<int:number>/charts/<slug:name>.svg", runs.chart, name="chart"),
    path("estimates/<int:number>/files/<str:file>", runs.estimate_file, name="estimate-file"),
    path("definitions/", definitions.definitions, name="definitions"),
    path("definitions/activities/", definitions.activity, name="new-activity"),
    path("definitions/activities/<int:activity_id>/", definitions.activity, name="activity"),
    path("definitions/maps/<int:map_id>/", definitions.map_meanings, name="map"),
]
