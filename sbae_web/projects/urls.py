from django.urls import path

from sbae_web.projects import survey_views, views

urlpatterns = [
    path("settings/", views.settings, name="settings"),
    path("survey/", survey_views.overview, name="survey"),
    path("survey/questions/", survey_views.edit_question, name="new-question"),
    path("survey/questions/<slug:key>/", survey_views.edit_question, name="question"),
    path("survey/rules/", survey_views.rules, name="rules"),
    path("survey/rules/<int:rule_id>/remove/", survey_views.remove_rule, name="remove-rule"),
    path("examples/<int:example_id>.jpg", survey_views.example_image, name="example"),
    path("members/", views.members, name="members"),
    path("members/<int:user_id>/", views.member_roles, name="member-roles"),
]
