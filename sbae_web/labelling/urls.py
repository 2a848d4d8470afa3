from django.urls import path

from sbae_web.labelling import views

urlpatterns = [path("label/", views.label, name="label"), path("my-plots/", views.my_plots, name="my-plots")]
