from django.urls import path

from sbae_web.inventories import views

urlpatterns = [
    path("inventories/", views.inventories, name="inventories"),
    path("inventories/draw/", views.selection, name="draw-units"),
    path("inventories/<int:number>/", views.inventory, name="inventory"),
    path("inventories/<int:number>/again/", views.describe_again, name="describe-again"),
    path("inventories/<int:number>/charts/<slug:name>.svg", views.chart, name="inventory-chart"),
    path("inventories/<int:number>/files/<str:file>", views.inventory_file, name="inventory-file"),
    path("estimates/<int:number>/emissions/", views.emissions, name="emissions"),
]
