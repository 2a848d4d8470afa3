from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from sbae_web.accounts.views import signed_in
from sbae_web.common.forms import submitted
from sbae_web.common.notices import faults_shown_on
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Project, Role
from sbae_web.sampling.campaigns import carry_over
from sbae_web.sampling.forms import CampaignForm


@project_view(Role.SUPERVISOR)
def new_campaign(request: HttpRequest, project: Project) -> HttpResponse:
    form = CampaignForm(**submitted(request), initial={"dates": project.dates.values_list("label", flat=True).last()})
    if form.is_valid():
        with faults_shown_on(form):
            campaign = carry_over(earlier=project, user=signed_in(request), **form.cleaned_data)
            messages.success(
                request, _("This is the new campaign. Here you can add plots where land has changed since.")
            )
            return redirect("design", campaign.pk)
    return render(request, "sampling/campaign.html", {"form": form, "tab": "campaign"})
