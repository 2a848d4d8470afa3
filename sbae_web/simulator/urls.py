from django.urls import include, path

from sbae_web.simulator import views

landscape = [
    path("", views.landscape, name="landscape"),
    path("again/", views.new_landscape, name="change-layers"),
    path("charts/<slug:name>.svg", views.landscape_chart, name="landscape-chart"),
    path("values.tif", views.landscape_values, name="landscape-values"),
]
simulation = [
    path("", views.simulation, name="simulation"),
    path("charts/<slug:name>.svg", views.simulation_chart, name="simulation-chart"),
    path("files/<str:file>", views.simulation_file, name="simulation-file"),
    path("designs/<int:design>/plots.<slug:format>", views.design_plots, name="design-plots"),
    path("designs/<int:design>/use/", views.use_design, name="use-design"),
]
urlpatterns = [
    path("simulator/", views.simulator, name="simulator"),
    path("simulator/landscapes/new/", views.new_landscape, name="new-landscape"),
    path("simulator/landscapes/<int:number>/", include(landscape)),
    path("simulator/comparisons/<int:number>/", include(simulation)),
]
