from django.urls import path

from sbae_web.projects import change_views, member_views, survey_views, views

urlpatterns = [
    path("settings/", views.settings, name="settings"),
    path("survey/", survey_views.overview, name="survey"),
    path("survey/questions/", survey_views.edit_question, name="new-question"),
    path("survey/questions/<slug:key>/", survey_views.edit_question, name="question"),
    path("survey/rules/", survey_views.rules, name="rules"),
    path("survey/rules/<int:rule_id>/remove/", survey_views.remove_rule, name="remove-rule"),
    path("examples/<int:example_id>.jpg", survey_views.example_image, name="example"),
    path("members/", member_views.members, name="members"),
    path("members/<int:user_id>/", member_views.member_roles, name="member-roles"),
    path("members/<int:user_id>/password/", member_views.member_password, name="member-password"),
    path("members/invitations/<int:invitation_id>/", member_views.withdraw_invitation, name="withdraw-invitation"),
    path("log/", change_views.changes, name="changes"),
]
