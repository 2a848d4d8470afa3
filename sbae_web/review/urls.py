from django.urls import path

from sbae_web.review.views import experts, figures, interpreters, planning

urlpatterns = [
    path("dashboard/", figures.dashboard, name="dashboard"),
    path("dashboard/map/", figures.plot_map, name="plot-map"),
    path("dashboard/free/<int:labeller_id>/", planning.free_plots, name="free-plots"),
    path("agreement/", figures.agreement, name="agreement"),
    path("agreement/cell/", figures.cell, name="agreement-cell"),
    path("agreement/rows.csv", figures.agreement_csv, name="agreement-csv"),
    path("team/", figures.team, name="team"),
    path("team/feedback/", planning.give_feedback, name="give-feedback"),
    path("disputes/unlikely/", figures.surprises, name="surprises"),
    path("disputes/", experts.disputes, name="disputes"),
    path("disputes/<int:plot_id>/", experts.review_plot, name="plot"),
    path("disputes/<int:plot_id>/history/", experts.plot_history, name="plot-history"),
    path("gold/", planning.gold, name="gold"),
    path("plan/", planning.plan, name="plan"),
    path("training/", interpreters.training, name="training"),
    path("training/<int:plot_id>/", interpreters.training_plot, name="training-plot"),
    path("discussions/", interpreters.discussions, name="discussions"),
    path("discussions/<uuid:uuid>/", interpreters.discussion, name="discussion"),
    path("feedback/", interpreters.feedback, name="feedback"),
    path("feedback/<uuid:uuid>/", interpreters.feedback_plot, name="feedback-plot"),
]
