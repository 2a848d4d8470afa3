from django.urls import path

from sbae_web.imagery import image_views, views

urlpatterns = [
    path("imagery/", views.overview, name="imagery"),
    path("imagery/add/", views.add, name="add-imagery"),
    path("imagery/prepare/", views.prepare, name="prepare-imagery"),
    path("imagery/sources/<int:source_id>/", views.edit, name="edit-imagery"),
    path("imagery/sources/<int:source_id>/remove/", views.remove, name="remove-imagery"),
    path("imagery/<slug:key>/", views.add, name="choose-imagery"),
    path("tiles/<int:source_id>/<int:z>/<int:x>/<int:y>.webp", image_views.tile, name="tile"),
    path("chips/<uuid:token>.webp", image_views.chip, name="chip"),
]
