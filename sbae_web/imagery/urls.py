from django.urls import path

from sbae_web.imagery import views

urlpatterns = [
    path("imagery/", views.overview, name="imagery"),
    path("imagery/<slug:key>/", views.choose, name="choose-imagery"),
    path("tiles/<int:source_id>/<int:z>/<int:x>/<int:y>.webp", views.tile, name="tile"),
]
