from django.urls import path

from sbae_web.projects import views

urlpatterns = [
    path("settings/", views.settings, name="settings"),
    path("survey/", views.edit_survey, name="survey"),
    path("members/", views.members, name="members"),
    path("members/<int:user_id>/", views.member_roles, name="member-roles"),
]
