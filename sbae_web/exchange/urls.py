from django.urls import path

from sbae_web.exchange import export_views, views

urlpatterns = [
    path("plots/", views.plots, name="plots"),
    path("plots/remove/", views.remove_plots, name="remove-plots"),
    path("gold/upload/", views.gold_upload, name="upload-gold"),
    path("import/", views.label_imports, name="import"),
    path("import/<int:batch_id>/withdraw/", views.withdraw, name="withdraw-import"),
    path("uploads/<int:upload_id>/", views.match_columns, name="match-columns"),
    path("export/", export_views.exports, name="exports"),
    path("export/<int:job_id>/", export_views.download, name="export-file"),
]
