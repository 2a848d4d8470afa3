from django.urls import path

from sbae_web.sampling.views import campaigns, grids, maps, studies

urlpatterns = [
    path("design/", maps.sources, name="design"),
    path("design/strata/", maps.strata, name="design-strata"),
    path("design/allocation/", maps.allocation, name="design-allocation"),
    path("design/preview/", maps.preview, name="design-preview"),
    path("design/draws/<int:job_id>/plots.<slug:kind>", maps.drawn_plots, name="drawn-plots"),
    path("design/draws/<int:job_id>/adopt/", maps.adopt, name="adopt-sample"),
    path("design/grid/", grids.grid, name="grid"),
    path("design/grid/screening/", grids.screening, name="grid-screening"),
    path("design/grid/probability/", grids.probability, name="grid-probability"),
    path("design/grid/subsample/", grids.subsample, name="grid-subsample"),
    path("design/study/", studies.study, name="plot-study"),
    path("design/campaign/", campaigns.new_campaign, name="new-campaign"),
    path("screen/", grids.screen, name="screen"),
]
