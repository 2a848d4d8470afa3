"""The review pages of interpreters: training, discussions and feedback. None of them names a plot's id or stratum."""

from typing import Any
from uuid import UUID

from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.csrf import ensure_csrf_cookie

from estimation.notices import InputError, Notice
from sbae_web.accounts.views import signed_in
from sbae_web.common.notices import faults_as_messages
from sbae_web.common.templatetags.sbae import percent
from sbae_web.labelling.checking import Submission
from sbae_web.labelling.follow_up import readings_of
from sbae_web.labelling.gold import gold_labels, must_train, training_of
from sbae_web.labelling.labellers import labeller_for
from sbae_web.labelling.matching import agreement
from sbae_web.labelling.models import Assignment
from sbae_web.labelling.saving import checked_fields
from sbae_web.projects.access import project_view
from sbae_web.projects.models import Plot, Project, Role
from sbae_web.projects.snapshot import survey_of
from sbae_web.review import consensus
from sbae_web.review.agreement_tables import confusion_matrix
from sbae_web.review.feedback import closed_readings, compared_with, feedback_on
from sbae_web.review.forms import TextForm
from sbae_web.review.gold_plots import gold_pairs, scores
from sbae_web.review.models import Discussion
from sbae_web.review.rulings import record
from sbae_web.review.views.editing import plot_context, receive_labels, ruling_title, shown_reading


@project_view(Role.INTERPRETER)
def training(request: HttpRequest, project: Project) -> HttpResponse:
    labeller = labeller_for(project, signed_in(request))
    state = training_of(project, labeller)
    upcoming = state.next_plot()
    if "next" in request.GET and upcoming and (state.scores[upcoming] is None or not state.is_passed):
        return redirect("training-plot", project.pk, upcoming.pk)
    return render(
        request,
        "review/training.html",
        {"training": state, "upcoming": upcoming, "must_train": must_train(project, labeller)},
    )


@project_view(Role.INTERPRETER)
@ensure_csrf_cookie
def training_plot(request: HttpRequest, project: Project, plot_id: int) -> HttpResponse:
    plot = get_object_or_404(project.plots, pk=plot_id, gold=Plot.Gold.TRAINING)

    @transaction.atomic
    def store(submission: Submission, public_id: UUID) -> dict[str, Any]:
        if not (truth := gold_labels(project, Plot.Gold.TRAINING).get(plot)):
            raise InputError(Notice("An expert has not labelled this plot yet."))
        fields = checked_fields(project, plot, submission, project.survey_version)
        own = record(plot, Assignment.Purpose.TRAINING, labeller_for(project, signed_in(request)), public_id, **fields)
        score = percent(agreement(survey_of(project), truth, own) or 0)
        return {
            "verdict": _("You match the expert on %(score)s of the points.") % {"score": score},
            "readings": [
                shown_reading(project, plot, own, _("Your labels")),
                shown_reading(project, plot, truth, _("Expert")),
            ],
        }

    if request.method == "POST":
        return receive_labels(request, store)
    return render(
        request, "review/training_plot.html", plot_context(request, project, plot, [], draft=f"training-{plot.pk}")
    )


@project_view(Role.INTERPRETER)
def discussions(request: HttpRequest, project: Project) -> HttpResponse:
    labeller = labeller_for(project, signed_in(request))
    page = Paginator(labeller.discussions.order_by("-pk"), 50).get_page(request.GET.get("page"))
    rows = [
        (entry, entry.state == Discussion.State.OPEN and labeller in consensus.waiting_for(entry)) for entry in page
    ]
    return render(request, "review/discussions.html", {"page": page, "rows": sorted(rows, key=lambda row: not row[1])})


@project_view(Role.INTERPRETER)
@ensure_csrf_cookie
def discussion(request: HttpRequest, project: Project, uuid: UUID) -> HttpResponse:
    author = labeller_for(project, signed_in(request))
    thread = get_object_or_404(author.discussions, public_id=uuid)

    def store(submission: Submission, public_id: UUID) -> dict[str, Any]:
        consensus.propose(discussion=thread, author=author, submission=submission, public_id=public_id)
        return {"go": request.path}

    if request.content_type == "application/json":
        return receive_labels(request, store)
    if request.method == "POST":
        text, accepted = TextForm(request.POST).value(), request.POST.get("accept", "")
        with faults_as_messages(request), transaction.atomic():
            if "refer" in request.POST:
                consensus.refer(discussion=thread, author=author, text=text)
            elif text:
                consensus.remark(discussion=thread, author=author, text=text)
            if accepted.isdecimal():
                consensus.accept(discussion=thread, author=author, proposal_id=int(accepted))
        return redirect(request.path)

    readings = [(reading, reading.author.name) for reading in readings_of(thread.plot)]
    compared, start = len(readings), [reading.author for reading, _name in readings].index(author)
    if (proposal := thread.proposal()) and proposal.labels:
        readings.append((proposal.labels, _("Proposal of %(name)s") % {"name": proposal.author.name}))
        start = compared
    is_open = thread.state == Discussion.State.OPEN
    draft = f"proposal-{uuid}-{proposal and proposal.pk}" if is_open else None
    context = plot_context(request, project, thread.plot, readings, compared=compared, start=start, draft=draft)
    waiting = consensus.waiting_for(thread)
    context |= {
        "discussion": thread,
        "proposal": proposal,
        "waiting": waiting,
        "may_accept": proposal and author in waiting,
        "is_open": is_open,
    }
    return render(request, "review/discussion.html", context)


@project_view(Role.INTERPRETER)
def feedback(request: HttpRequest, project: Project) -> HttpResponse:
    labeller, survey = labeller_for(project, signed_in(request)), survey_of(project)
    page = Paginator(closed_readings(labeller), 25).get_page(request.GET.get("page"))
    context: dict[str, Any] = {"page": page, "rows": [feedback_on(project, own) for own in page], "project": project}
    if project.feedback_released:
        legend = survey.legends[0].key
        own_pairs = [
            pair for pair in gold_pairs(project, before=project.feedback_released) if pair[1].author_id == labeller.pk
        ]
        if gold := scores(project, legend, own_pairs).get(labeller.pk):
            context |= {
                "gold": gold,
                "matrix": confusion_matrix(gold, {code: entry.name for code, entry in survey.classes[legend].items()}),
            }
    return render(request, "review/feedback.html", context)


@project_view(Role.INTERPRETER)
def feedback_plot(request: HttpRequest, project: Project, uuid: UUID) -> HttpResponse:
    own = get_object_or_404(
        closed_readings(labeller_for(project, signed_in(request))),
        standing_in__public_id=uuid,
        standing_in__plot__mappable=True,
    )
    plot = own.standing_in.plot
    others = [(other, ruling_title(other) if other.role else _("A colleague")) for other in compared_with(plot, own)]
    context = plot_context(
        request, project, plot, [(own, _("Your labels")), *others], compared=1 + len(others), start=len(others[:1])
    )
    return render(request, "review/feedback_plot.html", context | {"reference": own.standing_in.reference})
